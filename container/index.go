package container

import (
	"encoding/binary"
	"math"
	"strings"

	"github.com/rmimg/rmimg/container/internal/checksum"
	"github.com/rmimg/rmimg/frame"
)

// The index is the last record. Its head is the trailer and then an entry for
// every other record. After it comes the tail, which says where it starts.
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

// append repeats the source format and the version, in case the header is lost.
func (t Trailer) append(dst []byte, h header) []byte {
	return binary.AppendUvarint(append(dst, h.Source, (h.version-1)<<1|bit(t.Exact, 1)), uint64(t.SourceBytes))
}

var (
	errIndex = frame.Damaged("the index does not match the file")
	errTail  = frame.Damaged("the file is cut short, or its last bytes are not its tail")
)

func parseIndex(head []byte) (t Trailer, h header, entries []byte, err error) {
	if len(head) < 3 || head[1]>>1 >= Version {
		return t, h, nil, errIndex
	}
	f := fields{rest: head[2:]}
	size := f.uvarint()
	if f.bad || size > math.MaxInt64 {
		return t, h, nil, errIndex
	}
	return Trailer{SourceBytes: int64(size), Exact: head[1]&1 == 1}, header{Header{Source: head[0]}, head[1]>>1 + 1}, f.rest, nil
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
