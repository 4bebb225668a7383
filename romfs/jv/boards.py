"""Roland's SR-JV80 expansion boards."""

from typing import NamedTuple


class Board(NamedTuple):
    """One of Roland's expansion boards."""

    number: int  # also how a JV-1080 or XV tone refers to it
    label: str  # in the ROM's first bytes; unlike the ID beside it, no two boards share one
    title: str

    @property
    def product(self) -> str:
        return f"SR-JV80-{self.number:02}"

    @property
    def name(self) -> str:
        return f"{self.product} {self.title}"


BOARDS = (
    Board(1, "POP Exp  Ver1.00", "Pop"),
    Board(2, "ORC Exp  Ver1.00", "Orchestral"),
    Board(3, "Pno Exp  Ver1.00", "Piano"),
    Board(4, "SR-JV80-04 Synth", "Vintage Synth"),
    Board(5, "SR-JV80-05 World", "World"),
    Board(6, "SR-JV80-06 Dance", "Dance"),
    Board(7, "SR-JV80-07 Super", "Super Sound Set"),
    Board(8, "SR-JV80-08 60&70", "Keyboards of the 60s and 70s"),
    Board(9, "SR-JV80-09 Sessn", "Session"),
    Board(10, "SR-JV80-10 BS&DR", "Bass & Drum"),
    Board(11, "SR-JV80-11 Tekno", "Techno"),
    Board(12, "SR-JV80-12 Hphop", "HipHop"),
    Board(13, "SR-JV80-13 Vocal", "Vocal"),
    Board(14, "SR-JV80-14 Asia", "Asia"),
    Board(15, "SR-JV80-15 SFX", "Special FX"),
    Board(16, "SR-JV80-16 Orch2", "Orchestral II"),
    Board(17, "SR-JV80-17 Cntry", "Country"),
    Board(18, "SR-JV80-18 Latin", "Latin"),
    Board(19, "SR-JV80-19 House", "House"),
    Board(97, "SR-JV80-97 EXPr3", "Experience III"),
    Board(98, "SR-JV80-98 EXPr2", "Experience II"),
    Board(99, "SR-JV80-99 EXPrn", "Experience"),
)
BY_NUMBER = {board.number: board for board in BOARDS}
BY_LABEL = {board.label: board for board in BOARDS}
