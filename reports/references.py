"""What to cite for a result. An entry holds only what the work itself shows."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reference:
    """`authors` are written as "Family, Given"."""

    key: str
    authors: tuple[str, ...]
    title: str
    year: int | None
    note: str

    @property
    def short(self) -> str:
        families = " and ".join(author.partition(",")[0] for author in self.authors)
        return f"{families} {self.year or 'n.d.'}"

    @property
    def full(self) -> str:
        return f"{' and '.join(self.authors)} ({self.year or 'n.d.'}). {self.title}. {self.note}."

    @property
    def bibtex(self) -> str:
        authors = " and ".join(self.authors)
        return _bibtex(self.key, author=authors, title=f"{{{self.title}}}", year=self.year, note=self.note)


_TRANSLATED = "In Japanese; the title is translated"
_MORI = Reference(
    "mori1972",
    ("Mori, Hiroshi",),
    "Resonance Methods of Permeability and Dielectric Measurement at Centimeter Wavelengths",
    1972,
    "Department of Physics, Shimane University. In Japanese, with an English summary",
)
_HAMASAKI = Reference(
    "hamasaki1961",
    ("Hamasaki, J.", "Kimura, T."),
    "Measurement of Tensor Susceptibility with a Shielded Three-Phase Semi-Coaxial Resonator",
    1961,
    _TRANSLATED,
)
_SHIKATA = Reference("shikata", ("Shikata",), "A Crossed-Winding Isolator for the VHF Band", None, _TRANSLATED)
_SHIMODA = Reference("shimoda1948", ("Shimoda, K.",), "On the Circuit Theory of Cavity Resonators", 1948, _TRANSLATED)
_BY_METHOD = {
    "layered-cavity": _MORI,
    "cavity-impedance": _MORI,
    "three-phase-coax": _HAMASAKI,
    "crossed-coil": _SHIKATA,
    "coupled-cavity": _SHIMODA,
}


def method_reference(method: str) -> Reference | None:
    return _BY_METHOD.get(method)


def software_bibtex(release: str) -> str:
    title = "{cavitybayes}: material properties with credible intervals from resonator measurements"
    return _bibtex("cavitybayes", key="cavitybayes", title=title, note=f"Software, version {release}")


def _bibtex(name: str, **entries: object) -> str:
    return f"@misc{{{name},\n" + "".join(f"  {key} = {{{value}}},\n" for key, value in entries.items() if value) + "}"
