package a64

import (
	"fmt"
	"math/bits"
	"strings"
)

// Mem is an address, and perhaps a change to its base register after the access.
type Mem struct {
	mode        addressing
	base, other X
	offset      int
}

type addressing int

const (
	atOffset addressing = iota
	indexed
	thenNext
	thenStep
)

// At is the address x + offset.
func (x X) At(offset int) Mem { return Mem{mode: atOffset, base: x, offset: offset} }

// Index is the address of item i, in an array at x of items of the size accessed.
func (x X) Index(i X) Mem { return Mem{mode: indexed, base: x, other: i} }

// Next is the address x, which then moves past the bytes accessed.
func (x X) Next() Mem { return Mem{mode: thenNext, base: x} }

// Then is the address x, which then moves by step bytes. It is only for vectors, up to four.
func (x X) Then(step X) Mem { return Mem{mode: thenStep, base: x, other: step} }

func (m Mem) operands() []operand {
	switch m.mode {
	case indexed:
		return []operand{read(m.base.register, rn), read(m.other.register, rm)}
	case thenNext:
		return []operand{update(m.base.register, rn)}
	case thenStep:
		return []operand{update(m.base.register, rn), read(m.other.register, rm)}
	}
	return []operand{read(m.base.register, rn)}
}

// inGo returns an instruction's name and the address as Go's assembler takes them.
func (m Mem) inGo(name string, bytes int) (string, string) {
	switch {
	case m.mode == thenStep:
		fail("only vectors can step by a register")
	case m.mode == thenNext:
		return name + ".P ", fmt.Sprintf("%d(R%%d)", bytes)
	case m.mode == indexed && bytes == 1:
		return name + " ", "(R%d)(R%d)"
	case m.mode == indexed:
		return name + " ", fmt.Sprintf("(R%%d)(R%%d<<%d)", bits.Len(uint(bytes))-1)
	}
	return name + " ", fmt.Sprintf("%d(R%%d)", m.offset)
}

// Go's names for moving so many bytes.
var (
	loadNames  = map[int]string{1: "MOVBU", 2: "MOVHU", 4: "MOVWU", 8: "MOVD"}
	storeNames = map[int]string{1: "MOVB", 2: "MOVH", 4: "MOVW", 8: "MOVD"}
)

// Ldr loads a number, without a sign.
func Ldr(size Size, m Mem) X {
	name, address := m.inGo(loadNames[1<<size], 1<<size)
	result := X{new(register)}
	emit(name+address+", R%d", append(m.operands(), write(result.register, rd))...)
	return result
}

// Str stores the low bits of x.
func Str(size Size, m Mem, x X) {
	name, address := m.inGo(storeNames[1<<size], 1<<size)
	emit(name+"R%d, "+address, append([]operand{read(x.register, rd)}, m.operands()...)...)
}

// Ldp loads two numbers of 64 bits.
func Ldp(m Mem) [2]X {
	name, address := m.inGo("LDP", 16)
	pair := [2]X{{new(register)}, {new(register)}}
	emit(name+address+", (R%d, R%d)", append(m.operands(), write(pair[0].register, rd), write(pair[1].register, rt2))...)
	return pair
}

// Stp stores two numbers of 32 or 64 bits.
func Stp(size Size, m Mem, a, b X) {
	name, address := m.inGo(map[Size]string{S: "STPW", D: "STP"}[size], 2<<size)
	emit(name+"(R%d, R%d), "+address, append([]operand{read(a.register, rd), read(b.register, rt2)}, m.operands()...)...)
}

// Prefetch asks for a line to be brought to the L2 cache. It never faults.
func Prefetch(m Mem) {
	name, address := m.inGo("PRFM", 8)
	emit(name+address+", PLDL2KEEP", m.operands()...)
}

// A direction is that of an access to memory.
type direction struct {
	prefix string
	bit    uint32
	use    func(*register, field) operand
}

var loading, storing = direction{"ld", 1 << 22, write}, direction{"st", 0, read}

// registerList writes consecutive registers as a list.
func registerList(vectors []V, each string, use func(*register, field) operand, first field) (string, []operand) {
	var operands []operand
	for _, v := range vectors {
		operands = append(operands, use(v.register, first))
		first = implied
	}
	return "{" + strings.Repeat(each+", ", len(vectors)-1) + each + "}", operands
}

// structures moves a list of registers, which take so many bytes of memory.
func (d direction) structures(word uint32, name, each string, bytes int, m Mem, vectors []V) {
	list, operands := registerList(consecutive(vectors), each, d.use, rd)
	address := ", [x%d]"
	switch {
	case m.mode == thenNext:
		word |= 1<<23 | 31<<16
		address = fmt.Sprint(address, ", #", bytes)
	case m.mode == thenStep:
		word |= 1 << 23
		address += ", x%d"
	case m.mode == indexed || m.offset != 0:
		fail("a list of registers takes a plain address")
	}
	encode(word|d.bit, d.prefix+name+" "+list+address, append(operands, m.operands()...)...)
}

// inOrder encodes the length of a list that is not interleaved.
var inOrder = [...]uint32{1: 0x7000, 2: 0xA000, 3: 0x6000, 4: 0x2000}

// single moves the first 1<<log bytes of a register.
func (d direction) single(log int, m Mem, v V) {
	word := 0x3C000000 | uint32(log)&3<<30 | uint32(log)>>2<<23 | d.bit
	name := "r "
	address := fmt.Sprintf("[x%%d, #%d]", m.offset)
	scaled := m.offset%(1<<log) == 0
	reachable := -256 <= m.offset && m.offset < 4096<<log && (m.offset <= 255 || scaled)
	switch {
	case m.mode == indexed:
		word |= 0x207800
		address = fmt.Sprintf("[x%%d, x%%d, lsl #%d]", log)
	case m.mode == thenNext:
		word |= 0x400 | 1<<log<<12
		address = fmt.Sprintf("[x%%d], #%d", 1<<log)
	case m.mode == thenStep || !reachable:
		fail("no address has the offset %d", m.offset)
	case m.offset >= 0 && scaled:
		word |= 1<<24 | uint32(m.offset>>log)<<10
	default:
		word |= uint32(m.offset) & 511 << 12
		name = "ur "
	}
	encode(word, d.prefix+name+"bhsdq"[log:log+1]+"%d, "+address, append([]operand{d.use(v.register, rd)}, m.operands()...)...)
}

// move takes the fewest instructions for vectors that lie side by side.
func (d direction) move(m Mem, vectors []V) {
	for n := 0; len(vectors) > 0; vectors = vectors[n:] {
		n = 1
		switch {
		case m.mode == thenNext || m.mode == thenStep:
			n = min(len(vectors), 4)
			d.structures(0x4C000000|inOrder[n], "1", B.whole(), 16*n, m, vectors[:n])
		case len(vectors) > 1 && m.offset%16 == 0 && -1024 <= m.offset && m.offset < 1024:
			n = 2
			encode(0xAD000000|d.bit|uint32(m.offset/16)&127<<15, fmt.Sprintf("%sp q%%d, q%%d, [x%%d, #%d]", d.prefix, m.offset),
				d.use(vectors[0].register, rd), d.use(vectors[1].register, rt2), read(m.base.register, rn))
		default:
			d.single(4, m, vectors[0])
		}
		if m.mode == atOffset {
			m.offset += 16 * n
		}
	}
}

func newVs(size Size, n int) []V {
	vectors := make([]V, n)
	for i := range vectors {
		vectors[i] = newV(size)
	}
	return vectors
}

// Load loads a vector of 16-bit elements.
func Load(m Mem) V { return LoadN(H, m, 1)[0] }

// LoadN loads n vectors.
func LoadN(size Size, m Mem, n int) []V {
	vectors := newVs(size, n)
	loading.move(m, vectors)
	return vectors
}

// Store stores vectors one after another.
func Store(m Mem, vectors ...V) { storing.move(m, vectors) }

func (d direction) interleaved(m Mem, vectors []V) {
	n := len(vectors)
	size := vectors[0].size
	d.structures(0x4C000000|[]uint32{1: 0x7000, 2: 0x8000, 3: 0x4000, 4: 0}[n]|uint32(size)<<10, fmt.Sprint(n), size.whole(), 16*n, m, vectors)
}

// LoadApart deals the elements at m out to n vectors in turn. n is at most 4.
func LoadApart(size Size, m Mem, n int) []V {
	vectors := newVs(size, n)
	loading.interleaved(m, vectors)
	return vectors
}

// StoreTogether undoes LoadApart.
func StoreTogether(m Mem, vectors ...V) { storing.interleaved(m, vectors) }

// LoadSplats loads n elements, at most 4, and fills a vector with each.
func LoadSplats(size Size, m Mem, n int) []V {
	vectors := newVs(size, n)
	more := uint32(n - 1)
	loading.structures(0x4D00C000|more&1<<21|more>>1<<13|uint32(size)<<10, fmt.Sprint(n, "r"), size.whole(), n<<size, m, vectors)
	return vectors
}

// LoadLow loads the lower half of a vector of bytes.
func LoadLow(m Mem) V {
	v := newV(B)
	if m.mode == thenStep {
		loading.structures(0x0C000000|inOrder[1], "1", B.half(), 8, m, []V{v})
	} else {
		loading.single(3, m, v)
	}
	return v
}

// StoreLow stores the lower halves of up to four vectors, one after another.
func StoreLow(m Mem, vectors ...V) {
	storing.structures(0x0C000000|inOrder[len(vectors)], "1", B.half(), 8*len(vectors), m, vectors)
}

// StoreFirst stores the first element of v.
func StoreFirst(m Mem, v V) { storing.single(int(v.size), m, v) }
