"""Which of the XV's internal waves are the JV-1080's.

The XV has all 448 of them, in another order. Five hi-hats (INT-B 90 and 149 to 152) are left out,
because several XV waves have nearly their names and nothing shows which is which.
"""

from functools import cache

from romfs.model.document import Document

# `4-9=13` says that the JV-1080's waves 4 to 9 are the XV's from 13 on. Both count from 1.
_RUNS = {
    "INT-A": """
        1-3=19 4-9=13 10-11=22 12-20=25 21-32=49 33-37=64 38-40=70 41=89 42-43=87 44-46=90 47=99
        48-51=118 52-54=125 55-57=129 58-60=147 61-68=158 69-71=167 72-74=150 75-86=170 87-107=185
        108-113=208 114-122=220 123-129=232 130-132=242 133-136=248 137-145=255 146-147=266
        148-155=272 156-158=281 159=291 160=293 161=295 162-167=298 168-170=319 171-173=325
        174-176=334 177-179=340 180-182=348 183=347 184-186=363 187-196=376 197-204=392
        205-207=403 208=421 209=420 210-211=422 212=410 213-218=424 219-232=432 233-235=551
        236-247=447 248=575 249-254=464 255=573
    """,
    "INT-B": """
        1=473 2=484 3=481 4-8=487 9-14=493 15-16=500 17=509 18-19=517 20-21=506 22=522 23-29=526
        30-35=535 36-42=544 43-44=558 45=562 46=564 47=602 48-49=576 50-53=565 54=574 55-66=578
        67-68=668 69=663 70=670 71=667 72=708 73-74=702 75=712 76-77=714 78=732 79-80=734 81=733
        82-83=736 84=742 85-88=771 89=790 91=798 92=804 93-94=809 95=813 96-97=816 98-100=825
        101=836 102-119=838 120-123=857 124=863 125-130=888 131-132=908 133=903 134=910 135=954
        136=907 137-139=942 140=972 141-142=974 143=973 144=1080 145-148=1004 153-154=1041
        155=1056 156=1058 157=1067 158=1069 159=953 160=1048 161=1047 162-165=1070 166=1077
        167-168=1075 169=1079 170=1083 171-193=865
    """,
}


def on_jv_1080(xv_number: int) -> Document | None:
    """Return the `group` and `number` of an internal XV wave on the JV-1080, if it has it."""
    return _by_xv_number().get(xv_number)


@cache
def _by_xv_number() -> dict[int, Document]:
    waves: dict[int, Document] = {}
    for group, runs in _RUNS.items():
        for run in runs.split():
            span, xv_first = run.split("=")
            first, _, last = span.partition("-")
            numbers = range(int(first), int(last or first) + 1)
            for xv_number, number in enumerate(numbers, int(xv_first)):
                waves[xv_number] = {"group": group, "number": number}
    return waves
