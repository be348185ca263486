//go:build !amd64 || noasm

package packbits

func findPairs(pairs []uint64, data []byte) { findPairsGo(pairs, data) }
