//go:build !(amd64 || arm64) || noasm

package sparse

// markWords is markGo for 64 samples to each word.
func markWords[T sample](marks []uint64, a, b []T) { markGo(marks, a, b) }
