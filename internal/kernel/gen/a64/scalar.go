package a64

import "fmt"

// X is a general register of 64 bits.
type X struct{ *register }

// compute adds an instruction of Go's assembler, less its last operand: a new register.
func compute(text string, sources ...X) X {
	result := X{new(register)}
	var operands []operand
	for _, s := range sources {
		operands = append(operands, read(s.register, implied))
	}
	emit(text+", R%d", append(operands, write(result.register, implied))...)
	return result
}

// Int returns a register that holds n.
func Int(n int) X { return compute(fmt.Sprintf("MOVD $%d", n)) }

// Copy returns x in a register of its own.
func (x X) Copy() X { return compute("MOVD R%d", x) }

// Set gives x a new value, which may from then on be the same register.
func (x X) Set(value X) {
	if !merge(x.register, value.register) {
		emit("MOVD R%d, R%d", read(value.register, implied), write(x.register, implied))
	}
}

// Advance adds n to x itself.
func (x X) Advance(n int) { x.Set(x.Plus(n)) }

// Plus returns x + n.
func (x X) Plus(n int) X {
	if n < 0 {
		return compute(fmt.Sprintf("SUB $%d, R%%d", -n), x)
	}
	return compute(fmt.Sprintf("ADD $%d, R%%d", n), x)
}

// AddShifted returns x + y<<n.
func (x X) AddShifted(y X, n int) X { return compute(fmt.Sprintf("ADD R%%d<<%d, R%%d", n), y, x) }

// OrrShifted returns x | y<<n.
func (x X) OrrShifted(y X, n int) X { return compute(fmt.Sprintf("ORR R%%d<<%d, R%%d", n), y, x) }

// Ubfx returns width bits of x, from bit low on.
func (x X) Ubfx(low, width int) X { return compute(fmt.Sprintf("UBFX $%d, R%%d, $%d", low, width), x) }

// Min returns the lesser of x and y.
func (x X) Min(y X) X { return Select(x.Compare(Less, y), x, y) }

// Crc32cx adds the eight bytes of y to the CRC-32C in x itself. Not every
// processor has this instruction.
func (x X) Crc32cx(y X) {
	emit("CRC32CX R%d, R%d", read(y.register, implied), update(x.register, implied))
}

func (x X) Add(y X) X   { return compute("ADD R%d, R%d", y, x) }
func (x X) Sub(y X) X   { return compute("SUB R%d, R%d", y, x) }
func (x X) Mul(y X) X   { return compute("MUL R%d, R%d", y, x) }
func (x X) Orr(y X) X   { return compute("ORR R%d, R%d", y, x) }
func (x X) Eor(y X) X   { return compute("EOR R%d, R%d", y, x) }
func (x X) Lsl(n int) X { return compute(fmt.Sprintf("LSL $%d, R%%d", n), x) }
func (x X) Lsr(n int) X { return compute(fmt.Sprintf("LSR $%d, R%%d", n), x) }
func (x X) Lsrv(n X) X  { return compute("LSR R%d, R%d", n, x) }
func (x X) Neg() X      { return compute("NEG R%d", x) }
func (x X) Rev() X      { return compute("REV R%d", x) }
func (x X) Rbit() X     { return compute("RBIT R%d", x) }
func (x X) Clz() X      { return compute("CLZ R%d", x) }
