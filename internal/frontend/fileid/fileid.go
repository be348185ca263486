// Package fileid tells files apart whatever their names and links, with a value
// that can be a map's key.
package fileid

// ID is the same for all names of one file. The zero value is no file's.
type ID struct{ device, number uint64 }
