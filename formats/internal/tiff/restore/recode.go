package restore

import "github.com/rmimg/rmimg/formats/internal/tiff/layout"

// encodeBand compresses the band of a recoded page. Only one block can be
// compressed at a time. So if several blocks lie across the page, the bands are
// held until the last band of their row of blocks has come.
func (w *rowWriter) encodeBand(lines int) error {
	first, last := w.first == 0, w.first+lines == w.Lines(w.row)
	wait := w.Across() > 1 && !(first && last)
	if wait {
		if _, err := w.held.Write(w.band); err != nil {
			return err
		}
		if !last {
			return nil
		}
		defer w.held.Reset()
	}
	for i := range w.Across() {
		block := w.Block(w.row, i)
		if w.Offsets[block] == layout.Absent {
			continue
		}
		if first || wait {
			if err := w.encoder.Start(&w.Grid); err != nil {
				return err
			}
		}
		var err error
		if wait {
			err = w.bands().read(&w.held, 0, w.row, i, &w.pad, func(lines []byte, _ int) error { return w.encoder.WriteLines(lines) })
		} else {
			size := lines * w.Stride()
			err = w.encoder.WriteLines(w.band[i*size:][:size])
		}
		if err != nil {
			return err
		}
		if !last {
			continue
		}
		if err := w.encoder.Finish(); err != nil {
			return err
		}
		if err := w.placer.add(block, &w.encoder.Coded); err != nil {
			return err
		}
	}
	return nil
}
