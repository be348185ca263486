// Package fields reads and writes the fields of which the file format's heads and
// metadata are made: varints, single bytes, and runs of bytes with their size.
package fields

import "encoding/binary"

// Reader takes fields off the front of Rest. Once a field is missing or out of range,
// Bad is set, Rest is empty, and every later field is zero. So a parser can read all
// its fields, and check Bad once at the end.
type Reader struct {
	Rest []byte
	Bad  bool
}

// Fail marks the bytes as malformed.
func (r *Reader) Fail() {
	r.Rest = nil
	r.Bad = true
}

// Done reports whether all fields were sound, and no byte is left.
func (r *Reader) Done() bool { return !r.Bad && len(r.Rest) == 0 }

// Uint64 reads a varint.
func (r *Reader) Uint64() uint64 {
	value, size := binary.Uvarint(r.Rest)
	if size <= 0 {
		r.Fail()
		return 0
	}
	r.Rest = r.Rest[size:]
	return value
}

// Int64 reads a varint of at most limit, which is not negative.
func (r *Reader) Int64(limit int64) int64 {
	value := r.Uint64()
	if value > uint64(limit) {
		r.Fail()
		return 0
	}
	return int64(value)
}

// Int is Int64 for a limit that an int holds.
func (r *Reader) Int(limit int) int { return int(r.Int64(int64(limit))) }

// Byte reads one byte.
func (r *Reader) Byte() byte {
	if len(r.Rest) == 0 {
		r.Fail()
		return 0
	}
	value := r.Rest[0]
	r.Rest = r.Rest[1:]
	return value
}

// Sized reads a varint, and then so many bytes. The result is a slice of Rest.
func (r *Reader) Sized() []byte {
	size := r.Uint64()
	if size > uint64(len(r.Rest)) {
		r.Fail()
		return nil
	}
	run := r.Rest[:size:size]
	r.Rest = r.Rest[size:]
	return run
}

// Append appends a varint for each value, none of which is negative.
func Append(dst []byte, values ...int64) []byte {
	for _, value := range values {
		dst = binary.AppendUvarint(dst, uint64(value))
	}
	return dst
}

// AppendSized appends the size of run as a varint, and then run.
func AppendSized(dst, run []byte) []byte {
	dst = binary.AppendUvarint(dst, uint64(len(run)))
	return append(dst, run...)
}
