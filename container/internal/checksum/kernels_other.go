//go:build !(amd64 || arm64) || noasm

package checksum

// Update returns the checksum of the bytes that gave sum, followed by data.
// That of no bytes is 0.
func Update(sum uint32, data []byte) uint32 { return updateGo(sum, data) }
