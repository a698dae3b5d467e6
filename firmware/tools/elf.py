"""As much of a 32-bit little-endian ELF file as the measurements need."""

import struct
from collections import namedtuple

Section = namedtuple("Section", "name kind flags address offset size link")
Symbol = namedtuple("Symbol", "name address size kind section")
WRITE, ALLOC = 1, 2
SYMTAB, NOBITS = 2, 8
OBJECT, FUNCTION = 1, 2


class Elf:
    def __init__(self, path):
        self.path = path
        self.bytes = path.read_bytes()
        (table,) = struct.unpack_from("<I", self.bytes, 32)
        step, count, _ = struct.unpack_from("<3H", self.bytes, 46)
        self.sections = [Section(*struct.unpack_from("<7I", self.bytes, table + n * step)) for n in range(count)]
        symtab = next(section for section in self.sections if section.kind == SYMTAB)
        names = self.contents(self.sections[symtab.link])
        self.symbols = [
            Symbol(names[name : names.index(0, name)].decode(), address, size, info & 15, section)
            for name, address, size, info, _, section in struct.iter_unpack("<3I2BH", self.contents(symtab))
        ]
        self.in_flash = [s for s in self.sections if s.flags & ALLOC and s.kind != NOBITS]

    def contents(self, section):
        return self.bytes[section.offset : section.offset + section.size]

    def symbol(self, part):
        """The one symbol with `part` in its name."""
        (found,) = [symbol for symbol in self.symbols if part in symbol.name]
        return found

    def functions(self):
        """Functions by the address of their first instruction."""
        return {s.address & ~1: s for s in self.symbols if s.kind == FUNCTION and s.size}

    def read(self, layout, address):
        section = next(s for s in self.in_flash if 0 <= address - s.address < s.size)
        return struct.unpack_from(layout, self.bytes, section.offset + address - section.address)

    def flash(self):
        return sum(section.size for section in self.in_flash)

    def statics(self):
        return sum(section.size for section in self.sections if section.flags & WRITE)
