package a64

import "fmt"

// Fadd and Fsub take the elements, of size S or D, as floats.
func (v V) Fadd(w V) V { return v.float(0x4E20D400, "fadd", w) }
func (v V) Fsub(w V) V { return v.float(0x4EA0D400, "fsub", w) }

func (v V) float(word uint32, name string, w V) V {
	result := newV(v.size)
	text := fmt.Sprintf("%s %[2]s, %[2]s, %[2]s", name, v.size.whole())
	encode(word|uint32(v.size-S)<<22, text, write(result.register, rd), read(v.register, rn), read(w.register, rm))
	return result
}
