package quad

const rowSize = 4 * InRow

// ramp is a row of ones and then a row of zeros.
var ramp = func() (r [2 * rowSize]uint16) {
	for i := range rowSize {
		r[i] = 0xFFFF
	}
	return r
}()

// FirstColumns returns, for a vector kernel, a row of 64 elements of which the
// first n are all ones and the rest 0. The element before it is ones too, unless
// n is 64.
func FirstColumns(n int) *uint16 { return &ramp[rowSize-n:][:rowSize][0] }
