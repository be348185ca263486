//go:build !linux

package buffer

func allocateHuge(int) []byte { return nil }
