//go:build !noasm

package cpu

// Go itself needs NEON on arm64.
func supported() Level { return NEON }
