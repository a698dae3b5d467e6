"""docs/spec/am-link.md and docs/spec/forwarder.md."""

from binascii import crc_hqx

from common import H, bad, be, good, le, loose, reflected_crc


def frame(body):
    plain = body + le(crc_hqx(body, 0), 2)
    return b"\x7e" + plain.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e") + b"\x7e"


def am_stuffing():
    """Bytes on a serial line. The value lists the bodies of the frames in them. An invalid vector
    gives no frame."""
    ack, other = H("4301"), H("4500ffff0000020089 0001")
    bodies = {"an ack": ack, "a packet": other, "the check text of the CRC": b"123456789"}
    bodies["flags and escapes in the body"] = H("427e7d5e5d7d7e7e")
    bodies["the bytes of flow control"] = H("42 11 13 0a 0d 00 ff")
    bodies["the longest frame"] = bytes(range(253))
    for shift, place in (0, "low"), (8, "high"):
        for byte in 0x7E, 0x7D:
            trials = (b"\x45" + le(n, 2) for n in range(65536))
            bodies[f"{byte:02X} as the CRC's {place} byte"] = next(b for b in trials if crc_hqx(b, 0) >> shift & 255 == byte)
    valid = [good(name, frame(body), [body]) for name, body in bodies.items()]
    valid += [
        good("two frames", frame(ack) + frame(other), [ack, other]),
        loose("a shared flag", frame(ack) + frame(other)[1:], [ack, other]),
        loose("runs of flags", b"\x7e\x7e" + frame(ack) + b"\x7e\x7e", [ack]),
        loose("a needless escape", H("7e437d21be487e"), [ack]),
        loose("7D 7D for 5D", frame(H("435d")).replace(b"\x5d", b"\x7d\x7d", 1), [H("435d")]),
        loose("joining in mid-frame", H("01c0247e") + frame(ack), [ack]),
        loose("after a cut frame", frame(other)[:6] + frame(ack), [ack]),
        loose("after 7D 7E", frame(other)[:6] + H("7d7e") + frame(ack), [ack]),
        loose("on the flag that closed a bad CRC", H("7e43010000") + frame(ack), [ack]),
        loose("after an overlong frame", frame(bytes([1] * 300)) + frame(ack), [ack]),
    ]
    return valid, [
        bad("no opening flag", frame(ack)[1:], "noise"),
        bad("too few bytes", H("7e43017e"), "too_short"),
        bad("the CRC high byte first", H("7e430148be7e"), "bad_crc"),
        bad("one bit changed", H("7e4303be487e"), "bad_crc"),
        bad("the example of TEP 113", H("7e400900beef057d5d0601020304057e"), "bad_crc"),
        bad("an escape before the flag", frame(ack)[:-1] + H("7d7e"), "aborted"),
        bad("no closing flag", frame(ack)[:-1], "truncated"),
        bad("257 bytes", frame(bytes([1] * 255)), "too_long"),
    ]


def am_link():
    """The body of a frame, without its CRC."""
    valid = []
    for generation, base in (1, 0x40), (2, 0x43):
        for seq in 0, 0x7E, 0xFF:
            value = {"generation": generation, "seq": seq, "packet": None}
            valid.append(good(f"{generation}.x ack of {seq}", bytes([base, seq]), value))
        for seq, head in (14, [base + 1, 14]), (None, [base + 2]):
            value = {"generation": generation, "seq": seq, "packet": H("0102030405")}
            valid.append(good(f"{generation}.x, {'ack wanted' if seq else 'no ack'}", bytes(head) + value["packet"], value))
    return valid, [
        bad("the answer of Java hosts to an unknown kind", H("ff50"), "unknown_protocol"),
        bad("the kind after the last", H("4601"), "unknown_protocol"),
        bad("an ack with no sequence byte", H("43"), "too_short"),
        bad("ack wanted, with no sequence byte", H("41"), "too_short"),
        bad("an ack with more", H("430100"), "long_ack"),
    ]


def packet(layout, dest, src, group, type, payload):
    size = len(payload)
    return {
        "avrmote": le(dest, 2) + bytes([type, group, size]),
        "telos": bytes([size, 0, 0, 0, 0, 0]) + le(dest, 2) + bytes([type, group]),
        "t2": b"\0" + be(dest, 2) + be(src or 0, 2) + bytes([size, group, type]),
    }[layout] + payload


def am_packet():
    """A packet in the given layout."""
    valid, invalid = [], []
    for layout in "avrmote", "telos", "t2":
        for size in 0, 2, 28:
            value = dict(dest=0x0102, src=0x0304 if layout == "t2" else None, group=0x7D, type=0x89, payload=bytes(range(size)))
            data = packet(layout, **value)
            valid.append(good(f"{layout}, {size} bytes", data, value, layout=layout))
        invalid += [
            bad(f"{layout}, a cut header", data[: len(data) - 29], "short_header", layout=layout),
            bad(f"{layout}, a byte missing", data[:-1], "length", layout=layout),
            bad(f"{layout}, a byte over", data + b"\0", "length", layout=layout),
        ]
    value = dict(dest=0xFFFF, src=None, group=0x7D, type=10, payload=H("aa"))
    valid.append(loose("telos, with radio fields", H("01 0108 55 ffff ffff 0a 7d aa"), value, layout="telos"))
    invalid.append(bad("another dispatch byte", H("07ffff0000002210"), "dispatch", layout="t2"))
    return valid, invalid


def am_radio():
    """An IEEE 802.15.4 frame, from its frame control field to its FCS."""

    def sealed(data):
        return data + le(reflected_crc(data, 0x8408), 2)

    def radio(form, seq, ack_request, dest, src, group, type, payload):
        if form == "t1":
            head = bytes([1 | ack_request << 5, 8, seq, 255, 255]) + le(dest, 2) + bytes([type, group])
        else:
            head = bytes([0x41 | ack_request << 5, 0x88, seq, group, 0]) + le(dest, 2) + le(src, 2)
            head += b"\x3f" * (form == "i_frame") + bytes([type])
        return sealed(head + payload)

    valid = []
    for form, most in ("t1", 116), ("t_frame", 115), ("i_frame", 114):
        for size in 0, 2, most:
            src = None if form == "t1" else 0x0304
            value = dict(form=form, seq=size, ack_request=size == 2, dest=0x0102, src=src, group=0x22, type=6, payload=bytes(range(size)))
            valid.append(good(f"{form}, {size} bytes", radio(**value), value))
    whole = valid[1]["bytes"]
    return valid, [
        bad("the FCS high byte first", whole[:-2] + whole[:-3:-1], "bad_fcs"),
        bad("a cut header", sealed(whole[:6]), "too_short"),
        bad("128 bytes", sealed(valid[2]["bytes"][:-2] + b"\0"), "too_long"),
        bad("long addresses", sealed(H("41cc") + bytes(20)), "frame_control"),
    ]


def am_message():
    """The payload of a stock message of the given AM type."""
    readings = [0, 1, 255, 256, 4095, 32767, 32768, 65535, 0x7E7D, 10]
    oscope = dict(mote=258, last_sample=1000, channel=1, readings=readings)
    scope = dict(version=1, interval=256, mote=258, count=77, readings=readings)
    first = b"".join(le(word, 2) for word in [258, 1000, 1] + readings)
    second = b"".join(be(word, 2) for word in [1, 256, 258, 77] + readings)
    return [
        good("1.x Oscope", first, oscope, type=0x0A),
        good("2.x Oscilloscope", second, scope, type=0x93),
        good("printf", b"Hi\n".ljust(28, b"\0"), {"text": b"Hi\n"}, type=0x64),
    ], [
        bad("a cut Oscope", first[:-1], "length", type=0x0A),
        bad("a cut Oscilloscope", second[:-2], "length", type=0x93),
    ]


def forwarder_handshake():
    """What a server sends. The value has what a client learns from it, and what that sends."""
    return [
        good("2.x", H("5520"), dict(generation=2, platform=None, reply=H("5520"))),
        loose("2.x, a later server", H("5521"), dict(generation=2, platform=None, reply=H("5520"))),
        good("1.x on telos", H("542102000000"), dict(generation=1, platform=2, reply=H("542100000000"))),
        loose("1.x, an old server", H("5420"), dict(generation=1, platform=None, reply=H("5421"))),
    ], [bad("not a forwarder", b"HT", "bad_hello"), bad("a version below 20", H("551f"), "bad_hello")]


def forwarder_stream():
    """A connection's bytes after the handshake. The value lists the packets."""
    first, longest = H("00ffff0000030010a17e7d"), bytes(range(255))
    return [
        good("nothing is escaped", b"\x0b" + first, [first]),
        good("two packets", b"\x01\xaa\x0b" + first, [b"\xaa", first]),
        good("the longest", b"\xff" + longest, [longest]),
        loose("after a length of 0", b"\x00\x01\xaa", [b"\xaa"]),
    ], [bad("a length of 0", b"\0", "empty_packet"), bad("a cut packet", b"\x0b" + first[:4], "truncated")]


CODECS = [am_stuffing, am_link, am_packet, am_radio, am_message, forwarder_handshake, forwarder_stream]
