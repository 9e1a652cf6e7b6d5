"""Work that calls the main job many times: comparison, planning, batches, calibration and the papers."""
