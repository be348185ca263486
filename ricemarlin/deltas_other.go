//go:build !amd64 || noasm

package ricemarlin

func toDeltas(deltas []byte, symbols []uint16) { toDeltasGo(deltas, symbols) }

func joinDeltas([]byte, *opened) bool { return false }
