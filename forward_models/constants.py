"""Physical constants in SI units (CODATA 2022)."""

SPEED_OF_LIGHT = 299_792_458.0
MU_0 = 1.25663706127e-6
EPS_0 = 1 / (MU_0 * SPEED_OF_LIGHT**2)
