"""Asks an emulated mote 100 times which of some channels it has, through tinyos3."""

import sys

from tinyos3 import tos

CDTP = 0xCD
ECG_AND_SPO2 = 0x06

line = tos.getSource(sys.argv[1])
# Its default for a serial port is 20 ms, after which it raises TypeError.
line.ackTimeout = 20
am = tos.AM(line)

answers = 0
for low in range(0x40, 0x40 + 100):  # 7D and 7E among them, which need escapes
    request = tos.Packet([("id", "int", 1), ("low", "int", 1), ("high", "int", 1)], [0x02, low, 0])
    assert am.write(request, CDTP)
    answer = am.read(timeout=20)
    assert (answer.type, answer.source) == (CDTP, 1), answer
    assert list(answer.data) == [0x04, low & ECG_AND_SPO2, 0], answer
    answers += 1
print(answers, "answers")
