package batch

import (
	"os"
	"sync/atomic"
)

// Meter turns the bytes read of one input into a run's progress.
type Meter struct {
	progress     *atomic.Int64
	size, passes int64
	read         atomic.Int64
}

// NewMeter returns a meter that adds the input's size to progress, bit by bit,
// as the input is read passes times.
func NewMeter(progress *atomic.Int64, in Input, passes int) *Meter {
	return &Meter{progress: progress, size: in.Size, passes: int64(passes)}
}

// Bytes returns how many were read.
func (m *Meter) Bytes() int64 { return m.read.Load() }

// Finish adds what is left of the input's size.
func (m *Meter) Finish() {
	if m.size != Stream {
		m.add(m.size * m.passes)
	}
}

func (m *Meter) add(n int64) {
	if m != nil {
		read := m.read.Add(n)
		m.progress.Add(m.worth(read) - m.worth(read-n))
	}
}

// worth returns the progress that so many bytes read stand for.
func (m *Meter) worth(read int64) int64 {
	if m.size == Stream {
		return read
	}
	return min(read/m.passes, m.size)
}

type meteredFile struct {
	file  *os.File
	meter *Meter
}

func (f meteredFile) Read(p []byte) (int, error) {
	n, err := f.file.Read(p)
	f.meter.add(int64(n))
	return n, err
}

func (f meteredFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.file.ReadAt(p, offset)
	f.meter.add(int64(n))
	return n, err
}
