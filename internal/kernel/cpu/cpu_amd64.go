//go:build !noasm

package cpu

import syscpu "golang.org/x/sys/cpu"

func supported() Level {
	x := &syscpu.X86
	switch {
	case !x.HasAVX2 || !x.HasBMI1 || !x.HasBMI2 || !x.HasPOPCNT || !x.HasSSE42 || !x.HasPCLMULQDQ:
		return Go
	case !x.HasAVX512BW || !x.HasAVX512VL || !x.HasAVX512DQ || !x.HasAVX512VBMI || !x.HasAVX512VBMI2 || !x.HasAVX512VPCLMULQDQ:
		return AVX2
	case !x.HasAVX512GFNI || !x.HasAVX512BITALG:
		return AVX2
	}
	return AVX512
}
