// Package portable holds kernels that are written once for all instruction sets. They
// are long runs of plain arithmetic on vectors of 32-bit integers, and each generator
// supplies a Machine that turns that into its own instructions.
package portable

// A Machine writes instructions. V is one of its vector registers, and P an address.
// Arithmetic has a sign, and wraps. Nothing is spilled, so a kernel must do with the 16
// registers of AVX2.
type Machine[V, P any] interface {
	Load(from P, offset int) V
	Store(to P, offset int, v V)
	Constant(n int) V

	Add(a, b V) V
	Sub(a, b V) V
	Mul(a, b V) V
	Min(a, b V) V
	Max(a, b V) V
	And(a, b V) V
	Xor(a, b V) V
	Abs(a V) V
	Left(a V, n int) V
	Right(a V, n int) V
	// HighBits shifts right as if a had no sign. LeftBy and HighBitsFrom take a count from
	// 0 to 32 for each element.
	HighBits(a V, from int) V
	LeftBy(a, n V) V
	HighBitsFrom(a, from V) V
	// FloatBits returns the bits of the float32 that is nearest to a, which is positive.
	FloatBits(a V) V

	// IfLess and IfEqual return yes where a and b are so, and no elsewhere.
	IfLess(a, b, yes, no V) V
	IfEqual(a, b, yes, no V) V
	// Picker returns a function that looks up index, from 0 to 15, in a table of 16 integers.
	Picker(index V) func(table P, offset int) V
}
