package a64

import (
	"encoding/binary"
	"fmt"
	"slices"
)

// Zero returns a new vector of zeros, which may be changed.
func Zero(size Size) V { return immediate(B, 0).As(size) }

func immediate(size Size, n uint32) V {
	result := newV(size)
	encode([]uint32{0x4F00E400, 0x4F008400, 0x4F000400}[size]|n>>5<<16|n&31<<5, fmt.Sprint("movi ", size.whole(), ", #", n), write(result.register, rd))
	return result
}

// Splat returns a constant with n in every element. A constant may be asked for
// anywhere: it is made once, before the outermost loop.
func Splat(size Size, n int) V {
	return constant(fmt.Sprint(size, n), func() V {
		if size < D && uint(n) < 256 {
			return immediate(size, uint32(n))
		}
		return Dup(size, Int(n))
	})
}

// Elements returns a constant whose element i is f(i).
func Elements(size Size, f func(i int) int) V {
	var bytes []byte
	for i := range 16 >> size {
		bytes = append(bytes, binary.LittleEndian.AppendUint64(nil, uint64(f(i)))[:1<<size]...)
	}
	return constant(string(bytes), func() V { return Load(Table(bytes).At(0)) }).As(size)
}

func constant(key string, build func() V) V {
	k := current
	if k.depth == 0 {
		return build()
	}
	if _, ok := k.constants[key]; !ok {
		loop := slices.Clone(k.code[k.preamble:])
		k.code = k.code[:k.preamble]
		k.constants[key] = build()
		k.constants[key].constant = true
		k.preamble = len(k.code)
		k.code = append(k.code, loop...)
	}
	return k.constants[key]
}

var tables = map[string]string{} // their names, by content

// Table returns the address of read-only bytes, whose number is a multiple of 8.
func Table(bytes []byte) X {
	name, ok := tables[string(bytes)]
	if !ok {
		name = fmt.Sprintf("table%d<>", len(tables))
		tables[string(bytes)] = name
		data.WriteByte('\n')
		for at := 0; at < len(bytes); at += 8 {
			fmt.Fprintf(&data, "DATA %s+%d(SB)/8, $0x%016x\n", name, at, binary.LittleEndian.Uint64(bytes[at:]))
		}
		fmt.Fprintf(&data, "GLOBL %s(SB), RODATA|NOPTR, $%d\n", name, len(bytes))
	}
	return compute("MOVD $" + name + "(SB)")
}
