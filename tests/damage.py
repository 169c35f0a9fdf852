"""Random damage to the bytes of a file."""

from hypothesis import strategies as st

JUNK = [
    b"",
    b"\0",
    b"-1",
    b"1e999",
    b"nan",
    b"99999999",
    b"0",
    b",",
    b".",
    b"\t",
    b"\n",
    b'"',
    b"\xff",
    b"\x14",
    b"<",
    b"1e-9",
]


@st.composite
def damaged(draw, content, focus=None):
    data = bytearray(content)
    for _ in range(draw(st.integers(1, 4))):
        place = draw(
            st.sampled_from(focus) if focus and draw(st.booleans()) else st.integers(0, len(data))
        )
        junk = draw(st.sampled_from(JUNK) | st.binary(max_size=4))
        kind = draw(st.sampled_from(["overwrite", "overwrite", "field", "insert", "delete", "cut"]))
        junk = junk.ljust(8) if kind == "field" else junk
        span = {"insert": 0, "delete": 7, "cut": len(data)}.get(kind, len(junk))
        data[place : place + span] = junk
    return bytes(data)
