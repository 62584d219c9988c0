"""Random damage to a file's bytes."""

from hypothesis import strategies as st

SPLINTERS = st.binary(max_size=6) | st.text('{}[]<>/",;:=\n\\ue-.019', max_size=6).map(str.encode)
WOUNDS = st.lists(st.tuples(st.integers(0, 999), st.integers(0, 30), SPLINTERS), max_size=3)


def wounded(data, wounds):
    for thousandths, lost, noise in wounds:
        place = len(data) * thousandths // 1000
        data = data[:place] + noise + data[place + lost :]
    return data
