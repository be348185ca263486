//go:build !amd64 || noasm

package sample

func copyUnits([]byte, int, []byte, int, int, int) int { return 0 }
