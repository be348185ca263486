package container

import (
	"encoding/binary"
	"math"
	"strings"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
)

// The index is the last record. Its head is the trailer, copies of what the file
// must not lose, and an entry for every other record. After it comes the tail,
// which says where it starts.
const tailSize = 8 + checksum.Size

// indexKinds holds the kinds of record by the low two bits of their entries.
const indexKinds = string(kindExtra) + string(kindFrame) + string(kindBand) + string(kindCut)

func appendEntry(index []byte, k kind, size int64) []byte {
	return binary.AppendUvarint(index, uint64(size)<<2|uint64(strings.IndexByte(indexKinds, byte(k))))
}

func (f *fields) entry() (k kind, size int64) {
	v := f.uvarint()
	return kind(indexKinds[v&3]), int64(v >> 2)
}

// index is the head of the index record.
type index struct {
	Trailer
	// header is what the index repeats of the file's: all but the name, and in
	// version 1 not the flags either.
	header header
	// descriptions and early are lists of copies, from version 2: of the heads of
	// frames, and of those of early records.
	descriptions, early []byte
	entries             []byte
}

func (x index) append(dst []byte) []byte {
	dst = append(dst, x.header.Source, (x.header.version-1)<<1|bit(x.Exact, 1))
	dst = binary.AppendUvarint(dst, uint64(x.SourceBytes))
	if x.header.version >= 2 {
		dst = appendSized(appendSized(append(dst, x.header.flags()), x.descriptions), x.early)
	}
	return append(dst, x.entries...)
}

var (
	errIndex = frame.Damaged("the index does not match the file")
	errTail  = frame.Damaged("the file is cut short, or its last bytes are not its tail")
)

// parseIndex returns an index that refers to the bytes of head.
func parseIndex(head []byte) (x index, err error) {
	f := fields{rest: head}
	x.header.Source = f.u8()
	mixed, size := f.u8(), f.uvarint()
	x.header.version, x.Exact, x.SourceBytes = mixed>>1+1, mixed&1 != 0, int64(size)
	if x.header.version > Version {
		return index{}, laterVersion(x.header.version)
	}
	if x.header.version >= 2 {
		f.bad = !x.header.setFlags(f.u8()) || f.bad
		x.descriptions, x.early = f.sized(), f.sized()
	}
	if x.entries = f.rest; f.bad || size > math.MaxInt64 {
		return index{}, errIndex
	}
	return x, nil
}

// repeats reports whether x says of the header what h does.
func (x index) repeats(h header) bool {
	return x.header.Source == h.Source && x.header.version == h.version && (h.version == 1 || x.header.flags() == h.flags())
}

func appendTail(dst []byte, indexAt int64) []byte {
	dst = binary.LittleEndian.AppendUint64(dst, uint64(indexAt))
	return checksum.Append(dst, dst[len(dst)-8:])
}

// parseTail returns where the index starts, or -1.
func parseTail(tail []byte) int64 {
	if !checksum.Matches(tail[8:], tail[:8]) {
		return -1
	}
	return max(int64(binary.LittleEndian.Uint64(tail)), -1)
}

// sequence numbers records as a writer does, and so tells a reader whether
// they come in order.
type sequence struct {
	frames, extras uint64
	shape          shape // of the last frame
	band, bands    int   // the next of that frame, and how many it has
	cut            bool
}

// next returns the label of the next record, which is of kind k, without its
// sizes. It reports whether such a record may come now.
func (s *sequence) next(k kind) (l label, ok bool) {
	l = label{kind: k, frame: s.frames, part: s.extras}
	inFrame := s.band < s.bands
	switch k {
	case kindBand, kindCut:
		l.frame, l.part = s.frames-1, uint64(s.band)
		if s.band++; k == kindCut {
			s.bands, s.cut = 0, true
		}
		return l, inFrame
	case kindExtra:
		s.extras++
	case kindFrame:
		s.frames, s.extras = s.frames+1, 0
	}
	return l, !inFrame && (!s.cut || k == kindIndex)
}

// begin follows a frame record.
func (s *sequence) begin(sh shape) { s.shape, s.band, s.bands = sh, 0, sh.bands() }

// expect checks that l is the label of a record that may come next.
func (s *sequence) expect(l label) error {
	if want, ok := s.next(l.kind); !ok || want.frame != l.frame || want.part != l.part {
		return frame.Damaged("records are missing or out of order")
	}
	return nil
}
