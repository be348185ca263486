// Package rawspec describes how headerless frames lie in a file: their packing,
// their padding and the headers around them. The reader, the kept files and the
// command all work from it.
package rawspec

import "slices"

// Family is a way to arrange the bits of samples that fill no whole bytes.
type Family uint8

// The families.
const (
	// GenICam samples follow each other, lowest bit first.
	GenICam Family = iota + 1
	// GigE Vision has two samples in three bytes: the top 8 bits of each, and
	// between them a byte with the other bits of each in its halves.
	GigE
	// CSI2 has the top 8 bits of each sample of a group, then all their other bits.
	CSI2
)

// Packing is a way to store uint16 samples in fewer bits. The zero value stands
// for samples that are stored as they are.
type Packing struct {
	Name   string
	Family Family
	Bits   int
	// A group is the fewest samples that fill whole bytes.
	GroupSamples, GroupBytes int
}

// Packings lists the packings by the numbers that .rmimg files give them.
var Packings = []Packing{
	{},
	{"mono10p", GenICam, 10, 4, 5},
	{"mono12p", GenICam, 12, 2, 3},
	{"mono14p", GenICam, 14, 4, 7},
	{"mono10packed", GigE, 10, 2, 3},
	{"mono12packed", GigE, 12, 2, 3},
	{"mipi10", CSI2, 10, 4, 5},
	{"mipi12", CSI2, 12, 2, 3},
	{"mipi14", CSI2, 14, 4, 7},
}

// packingNumber returns the place of a name in Packings, or -1.
func packingNumber(name string) int {
	return slices.IndexFunc(Packings, func(k Packing) bool { return k.Name == name })
}

// Bytes returns what n samples take. Only CSI-2 completes a last group; the
// others stop at the last byte that they need.
func (k Packing) Bytes(n int64) int64 {
	samples, bytes := int64(k.GroupSamples), int64(k.GroupBytes)
	if k.Family == CSI2 {
		return (n + samples - 1) / samples * bytes
	}
	return (n*bytes + samples - 1) / samples
}

// Unused returns the bits of a whole group's second byte that hold no sample. No
// other byte has any.
func (k Packing) Unused() byte {
	if k.Family == GigE && k.Bits == 10 {
		return 0xCC
	}
	return 0
}
