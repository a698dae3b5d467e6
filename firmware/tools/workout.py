"""Takes a running mote down its deep paths, so that the paint on its stack means something.

It checks the answers on the way, but not their timing. `motewire conform` judges that.
"""

import struct
import time

from session import ACK, ACK_WANTED, NO_ACK, Failed, expect, frame, packet

WORDS, RICE, MEANS, LINES, TIMING, CLOCK, HEART = 0x1, 0x4, 0x5, 0x6, 0x8, 0x9, 0xC
OFFER = bytes.fromhex("02 FF 7F")
OFFERED = bytes.fromhex("04 02 00")


def run(mote, vitals):
    link(mote)
    for request, response in [
        ("1B 10 C8 00 00 00", "14 FF 7F"),
        ("1B 10 40 00 00 00", "14 00 00"),
        ("0B 10 E9 03 01 00 02 00", "10 00 00"),
        ("03 15 07 00 02 00 01 02 00", "04 00 00"),
        ("1F 10 01 00 00 02 00", "1C 02 00" if vitals else "1C 00 00"),
        ("1F 10 00 00 00 02 00", "1C 02 00"),
    ]:
        expect(request, mote.ask(request), bytes.fromhex(response))
    poller = Poller(mote)
    poller.until(TIMING, CLOCK, RICE)
    if vitals:
        for form, kind in ("02 4C 04", MEANS), ("03 04 00", LINES), ("01 00 00", HEART), ("00 00 00", RICE):
            expect(form, mote.ask(f"1F 10 {form} 02 00"), bytes.fromhex("1C 02 00"))
            poller.until(kind)
    overflow(mote)


def link(mote):
    request = packet(OFFER)
    good = frame(bytes([ACK_WANTED, 9]) + request)
    for ignored in [
        b"noise",
        good[:8],
        good[:8] + b"}~",
        good[:4] + b"\1" + good[5:],
        frame(bytes([0x44, 9]) + request),
        frame(bytes([ACK, 9])),
        frame(bytes([ACK_WANTED, 9]) + request[:9]),
        frame(bytes([ACK_WANTED, 9]) + request + bytes(300)),
    ]:
        mote.write(ignored)
        mote.send(b"\0" * 10)
    for unanswered in packet(OFFER, dest=2), packet(OFFER, am_type=4), packet(b"~" * 116), request + b"\0":
        mote.send(unanswered)
    mote.write(frame(bytes([NO_ACK]) + packet(OFFER, dest=0xFFFF)))
    expect("the response to a no-ack broadcast", mote.read_message(), OFFERED)

    # Many times the UART's queue, with every sequence byte, and with shared flags.
    mote.write(b"".join(frame(bytes([ACK_WANTED, seq]) + request)[:-1] for seq in range(256)) + b"~")
    for seq in range(256):
        expect("an ack in a burst", mote.read_frame(), bytes([ACK, seq]))
        expect("a response in a burst", mote.read_message(), OFFERED)


def answer(mote, request):
    """The reports that answer a poll, up to the last or the end of its time."""
    reports = [mote.ask(request)]
    # A mote that ran out of time sends no `last`, so the end is found with a request after it.
    time.sleep(0.2)
    mote.write(frame(bytes([NO_ACK]) + packet(OFFER)))
    reports += iter(mote.read_message, OFFERED)
    return [report for report in reports if report[0] == 0x01]


def records(data):
    while data:
        yield data[0] >> 4, data[2 : 2 + data[1]]
        data = data[2 + data[1] :]


class Poller:
    """Adaptive polls, each of which acknowledges what the last one brought."""

    def __init__(self, mote):
        self.mote, self.turn, self.ack = mote, 0, b""

    def until(self, *kinds):
        missing = set(kinds)
        for _ in range(50):
            self.turn = (self.turn + 1) % 8
            poll = struct.pack("<BBHBH", 0x17, 0x10 | self.turn << 1 | bool(self.ack), 6250, 0, 0)
            for report in answer(self.mote, (poll + self.ack + b"\2\0").hex()):
                expect("a report's turn and mote", (report[1] >> 1 & 7, report[2:4]), (self.turn, b"\1\0"))
                numbered = report[1] >> 4 == 2
                self.ack = report[4:6] + bytes([(report[6] + numbered) % 256])
                missing -= {kind for kind, _ in records(report[8:-2])}
            if not missing:
                return
        raise Failed(f"no record came of kinds {sorted(missing)}")


def overflow(mote):
    """Fills the sample buffer at 1000 Hz, and reads what is left in classic slots."""
    expect("1000 Hz", mote.ask("0B 10 E8 03 01 00 02 00"), bytes.fromhex("10 02 00"))
    blocks = []

    def poll():
        reports = answer(mote, "0A 02 00")
        for kind, body in (record for report in reports for record in records(report[6:-2])):
            if kind == WORDS:
                blocks.append(struct.unpack(f"<I{len(body) // 2 - 2}h", body))
        return reports

    while not blocks:
        expect("data in a classic slot", bool(poll()), True)
    time.sleep(3)
    expect("stopping", mote.ask("0E 00 00"), bytes.fromhex("0C 00 00"))
    while poll():
        pass
    jumps = [after[0] - (before[0] + len(before) - 1) for before, after in zip(blocks, blocks[1:])]
    expect("samples in order, with a gap", (min(jumps), max(jumps) > 0), (0, True))
    samples = [sample for block in blocks for sample in block[1:]]
    expect("the ECG's S and R waves", (min(samples), max(samples)), (972, 1264))
