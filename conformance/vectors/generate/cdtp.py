"""docs/spec/cdtp.md."""

from common import H, bad, good, le, loose


def packed(bits):
    bits += "0" * (-len(bits) % 8)
    return bytes(int(bits[at : at + 8], 2) for at in range(0, len(bits), 8))


def signed(value):
    return (value + 32768) % 65536 - 32768


class Numbers:
    level = 16

    def code(self, n):
        k = (self.level // 4 + 1).bit_length() - 1
        q = n >> k
        bits = "0" * q + "1" if q < 4 else "0" * ((q - 3).bit_length() + 3) + f"{q - 3:b}"
        self.level += min(n, 16383) - self.level // 4
        return bits + f"{n:017b}"[17 - k :]


class Values:
    def __init__(self, start, extrapolates=True):
        self.p, self.s, self.t, self.extrapolates, self.numbers = start, 0, 0, extrapolates, Numbers()

    def code(self, v):
        guess = self.p + self.s - self.t // 2 if self.extrapolates and abs(self.s) > 8 else self.p
        e = signed(v - guess)
        self.p, self.s, self.t = v, signed(v - self.p), self.s
        return self.numbers.code(2 * e if e >= 0 else -2 * e - 1)


def record(kind, channel, body):
    return bytes([kind << 4 | channel, len(body)]) + body


def block(name, kind, items, start=0, bound=None, first=0x01020304):
    """`items` are samples for kinds 1 to 4, and (span, value) for the others."""
    samples = items
    if kind == 1:
        coded = b"".join(le(v, 2) for v in items)
    elif kind < 4:
        coded = packed("".join(f"{v % 4096:012b}" for v in items))
    elif kind == 4:
        values = Values(items[0])
        coded = le(items[0], 2) + packed("".join(values.code(v) for v in items[1:]))
    elif kind == 5:
        values = Values(items[0][1])
        coded = le(items[0][1], 2) + packed("".join(str(int(r > 1)) + values.code(v) for r, v in items))
        samples = [v for r, v in items for _ in range(r)]
    else:
        values, spans = Values(start, False), Numbers()
        coded = bytes([bound]) + le(start, 2) + packed("".join(spans.code(r - 1) + values.code(v) for r, v in items))
        starts = [start] + [v for _, v in items]
        samples = [p + (2 * (v - p) * i + r) // (2 * r) for p, (r, v) in zip(starts, items) for i in range(1, r + 1)]
    value = dict(kind=kind, channel=1, first=first, samples=samples)
    if kind > 4:
        value["segments"] = items
    if kind == 6:
        value.update(bound=bound, start=start)
    return good(name, record(kind, 1, le(first, 4) + coded), value)


def cdtp_record():
    """One record of a report. A writer may choose among the lossless kinds 1 to 4. `segments` are
    pairs of a span and a value."""
    beat = [1024, 1025, 1023, 1024, 1030, 1010, 960, 1100, 1400, 1790, 1500, 1050, 900, 980, 1015, 1022, 1024, 1024]
    valid = [
        block("words", 1, [0, 1, -1, 32767, -32768]),
        block("packed, an odd count", 2, [4095, 0, 4095]),
        block("packed, an even count", 2, [4000, 7, 3000, 100]),
        block("packed, signed", 3, [-2048, 2047, -1, 2000]),
        block("Rice, the specification's example", 4, [1000, 1001, 1001, 999, 1040, 1100, 1130, 1120], first=0),
        block("Rice, a beat", 4, [1024] * 12 + beat),
        block("Rice, a flat line", 4, [-5] * 60, first=0xFFFFFFFF),
        block("Rice, steps that wrap", 4, [32767] * 20 + [-32768, 32767, 0, -32768, -32767, -32750] + [-32750] * 20),
        block("Rice, falling by odd steps", 4, [9000 - 11 * n - n * n for n in range(24)]),
        block("means", 5, [(10, 1000), (1, 1200)]),
        block("means around a beat", 5, [(10, 1020), (10, 1024)] + [(1, v) for v in beat[4:14]] + [(10, -3)]),
        block("lines", 6, [(4, 1040), (1, 1039)], 1000, 4),
        block("lines that round halves up", 6, [(2, 1), (2, 0), (2, -1), (4, -3), (255, 700)], 0, 255),
        block("lines across the whole range", 6, [(3, 32767), (7, -32768)], -32768, 0),
    ]
    timing = dict(kind=8, channel=1, index=7, time=2**48 - 1, samples=1024, seconds=5, restart=True)
    timed = le(7, 4) + le(2**48 - 1, 6) + le(1024, 2) + le(5, 2)
    heart = dict(kind=12, channel=1, index=4000, rate=725, sdnn=None, rmssd=0, pnn50=1000)
    valid += [
        good("timing", record(8, 1, timed + b"\1"), timing),
        loose("timing, with unknown flags and fields", record(8, 1, timed + H("fe0102")), {**timing, "restart": False}),
        good("clock", record(9, 0, le(2_000_000, 6)), dict(kind=9, channel=0, time=2_000_000)),
        good("withheld", record(10, 2, le(5, 4) + le(1000, 4)), dict(kind=10, channel=2, first=5, count=1000)),
        good("alarm", record(11, 1, le(4000, 4) + le(258, 2) + b"\3"), dict(kind=11, channel=1, index=4000, number=258, alarm=3)),
        good("heart", record(12, 1, le(4000, 4) + le(725, 2) + H("ffff0000") + le(1000, 2)), heart),
        good("bands", record(13, 1, b"".join(le(n, 4) for n in (9, 1, 70000, 3))), dict(kind=13, channel=1, index=9, vlf=1, lf=70000, hf=3)),
        good("a vendor's record", record(14, 3, H("0102")), dict(kind=14, channel=3, body=H("0102"))),
        good("the reserved channel", record(1, 15, H("01")), dict(kind=1, channel=15, body=H("01"))),
    ]
    return valid, [
        bad("no length", H("11"), "truncated"),
        bad("a length beyond the end", H("110800000000"), "truncated"),
        bad("a cut timing record", record(8, 1, timed), "truncated"),
        bad("a rate with a zero", record(8, 1, timed[:-2] + H("000001")), "bad_rate"),
        bad("a block with no sample", record(1, 1, bytes(4)), "bad_samples"),
        bad("half a word", record(1, 1, bytes(7)), "bad_samples"),
        bad("a Rice code that never ends", record(4, 1, bytes(12)), "bad_samples"),
    ]


def cdtp_message():
    """A whole message. `data` holds the fields of its data field, and is null if it has none or
    one of an unknown kind."""

    def message(name, id, raw, csw, data=None, make=good):
        return make(name, bytes([id]) + H(raw) + le(csw, 2), dict(id=id, csw=csw, data=data))

    plain = [0x02, 0x06, 0x0A, 0x0E, 0x00, 0x04, 0x08, 0x0C, 0x10, 0x14, 0x1C]
    valid = [message(f"ID {id:02X}", id, "", 0x4006) for id in plain]
    poll = dict(turn=2, grant=500, linger=30, quiet=1500, ack=None)
    report = dict(mote=7, boot=0x1234, last=True, progress=None, records=H("1106c80000000004"))
    progress = dict(turn=2, numbered=True, seq=1, oldest=0xE2, backlog=4096)
    outcomes = [dict(mote=7, csw=2, reason=0), dict(mote=8, csw=0, reason=3)]
    valid += [
        message("rate", 0x0B, "10 0004 0500", 2, dict(samples=1024, seconds=5)),
        message("slot", 0x1B, "10 6400", 0x7FFF, dict(millis=100)),
        message("slot, with unknown flags and fields", 0x1B, "1f 6400 aa", 0, dict(millis=100), loose),
        message("slot, in an unknown format", 0x1B, "70 6400", 0, None, loose),
        message("raw form", 0x1F, "10 00 0000", 2, dict(form=0, parameter=0)),
        message("summary form", 0x1F, "10 01 0000", 2, dict(form=1, parameter=0)),
        message("a negative threshold", 0x1F, "10 02 9cff", 2, dict(form=2, parameter=-100)),
        message("lines", 0x1F, "10 03 ff00", 2, dict(form=3, parameter=255)),
        message("registrations", 0x03, "15 0700020001 0800060000", 6, [dict(mote=7, csw=2, adaptive=True), dict(mote=8, csw=6, adaptive=False)]),
        message("an empty list", 0x03, "15", 0x7FFF, []),
        message("motes", 0x07, "12 0700 0001", 0x7FFF, [dict(mote=7), dict(mote=256)]),
        message("motes, in longer entries", 0x07, "13 0700aa 0001bb", 0, [dict(mote=7), dict(mote=256)], loose),
        message("selections", 0x0F, "14 07000400", 4, [dict(mote=7, csw=4)]),
        *(message(f"outcomes {id:02X}", id, "15 0700020000 0800000003", 2, outcomes) for id in (0x05, 0x09, 0x0D)),
        message("poll", 0x17, "14 f401 1e dc05", 2, poll),
        message("poll with an acknowledgement", 0x17, "15 f401 1e dc05 3412 05", 2, {**poll, "ack": dict(boot=0x1234, next=5, arrived=0)}),
        message("poll with arrivals", 0x17, "15 f401 1e dc05 3412 ff 020040", 2, {**poll, "ack": dict(boot=0x1234, next=255, arrived=0x400002)}),
        message("classic report", 0x01, "11 0700 3412 1106c80000000004", 2, report),
        message("numbered report", 0x01, "24 0700 3412 01 ff 1106c80000000004", 2, {**report, "last": False, "progress": progress}),
        message("report without a number", 0x01, "3f 0700 3412 07 00", 2, {**report, "records": b"", "progress": dict(turn=7, numbered=False, seq=7, oldest=7, backlog=0)}),
        message("status", 0x21, "11 6400 dc05 57", 0, dict(notice=1, motes=100, round=1500, load=87, overloaded=True)),
        message("heard", 0x21, "21 0700", 0, dict(notice=2, mote=7, adaptive=True)),
        message("silent", 0x21, "30 0700", 0, dict(notice=3, mote=7)),
        message("answered", 0x21, "40 0700 0b 0600 0200", 0, dict(notice=4, mote=7, request=11, asked=6, granted=2)),
        message("an unknown operation", 0x22, "", 2, None, loose),
    ]
    return valid, [
        bad("under 3 bytes", H("0a02"), "too_short"),
        bad("data that the ID does not announce", H("0a 10 0200"), "unexpected_data"),
        bad("no data where the ID announces it", H("0b 0200"), "truncated"),
        bad("a cut rate", H("0b 10 c800 01 0200"), "truncated"),
        bad("a rate with a zero", H("0b 10 c800 0000 0200"), "bad_rate"),
        bad("a cut acknowledgement", H("17 13 f401 00 dc05 3412 0200"), "truncated"),
        bad("a cut report", H("01 21 0700 3412 05 0200"), "truncated"),
        bad("entries that are too small", H("03 14 07000200 0200"), "bad_list"),
        bad("part of an entry", H("07 12 0700 08 0200"), "bad_list"),
    ]


CODECS = [cdtp_message, cdtp_record]
