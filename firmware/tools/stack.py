"""An upper bound on the stack of a Cortex-M0 image, from its machine code.

Paint shows only the paths that a run took. This takes the deepest chain of calls from reset, and
adds the deepest interrupt handler: they have one priority, so they do not nest. A call through a
pointer may reach any function whose address is stored in flash outside the vector table.
"""

import struct
from bisect import bisect_right

# What the processor saves on an interrupt, and its padding to 8 bytes.
EXCEPTION_FRAME = 36


class Unbounded(Exception):
    """The code does something that this cannot put a bound on."""


def signed(value, bits):
    return (value & (1 << bits) - 1) - (value >> bits - 1 & 1) * (1 << bits)


class Analysis:
    def __init__(self, elf):
        self.elf = elf
        self.functions = elf.functions()
        # Mapping symbols tell code ($t) from constants ($d).
        self.marks = sorted(
            (s.address, s.name[1] == "t")
            for s in elf.symbols
            if s.name[:2] in ("$t", "$d") and elf.sections[s.section] in elf.in_flash
        )
        table, *rest = elf.in_flash
        self.vectors = [word & ~1 for word in self.words(table)]
        self.pointed_to = {
            word & ~1
            for section in rest
            for n, word in enumerate(self.words(section))
            if word & 1 and word & ~1 in self.functions and not self.is_code(section.address + 4 * n)
        }
        self.depths = {}

    def words(self, section):
        return struct.unpack_from(f"<{section.size // 4}I", self.elf.contents(section))

    def is_code(self, address):
        return self.marks[bisect_right(self.marks, (address, True)) - 1][1]

    def scan(self, start):
        """A function's frame, and the place and target of each call in it."""
        end = start + self.functions[start].size
        frame, calls, constants, at = 0, [], {}, start
        while at < end:
            (op,) = self.elf.read("<H", at) if self.is_code(at) else (0,)
            if op >= 0xE800:
                (low,) = self.elf.read("<H", at + 2)
                if low & 0xD000 == 0xD000:  # bl
                    calls.append((at, at + 4 + signed((op & 0x7FF) << 12 | (low & 0x7FF) << 1, 23)))
                at += 2
            elif op & 0xF800 == 0xE000:  # b
                calls.append((at, at + 4 + signed(op << 1, 12)))
            elif op & 0xFE00 == 0xB400:  # push
                frame += 4 * bin(op & 0x1FF).count("1")
            elif op & 0xFF80 == 0xB080:  # sub sp, #n
                frame += 4 * (op & 0x7F)
            elif op & 0xF800 == 0x4800:  # ldr r, [pc, #n]
                (constants[op >> 8 & 7],) = self.elf.read("<i", (at + 4 & ~3) + 4 * (op & 0xFF))
            elif op & 0xFF87 == 0x4485:  # add sp, r
                if op >> 3 & 15 not in constants:
                    raise Unbounded(f"the frame at {at:#x} has no fixed size")
                frame += max(0, -constants[op >> 3 & 15])
            elif op & 0xFF07 == 0x4700 and op != 0x4770:  # blx r, bx r
                calls += [(at, target) for target in self.pointed_to]
            at += 2
        return frame, [(at, target) for at, target in calls if not start < target < end]

    def deepest(self, start, callers=()):
        """The bytes of the deepest chain from a function, and each function's frame in it."""
        if start not in self.functions:
            raise Unbounded(f"no function begins at {start:#x}")
        name = self.functions[start].name
        if start in callers:
            raise Unbounded(f"{name} may call itself")
        if start not in self.depths:
            frame, calls = self.scan(start)
            depth, chain = max((self.deepest(t, (*callers, start)) for _, t in calls), default=(0, []))
            self.depths[start] = frame + depth, [(frame, name), *chain]
        return self.depths[start]


def bound(elf):
    """The most bytes that the stack can take, and the frames that make them up."""
    analysis = Analysis(elf)
    _, reset, *handlers = analysis.vectors
    main, chain = analysis.deepest(reset)
    handler, more = max(analysis.deepest(handler) for handler in handlers if handler)
    return main + EXCEPTION_FRAME + handler, [*chain, (EXCEPTION_FRAME, "an interrupt"), *more]
