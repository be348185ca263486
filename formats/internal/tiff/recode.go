package tiff

// encodeBand compresses the band of a recoded page. Only one block can be
// compressed at a time, so bands wait for the last one unless a block has them to
// itself.
func (w *rowWriter) encodeBand(lines int) error {
	first, last := w.first == 0, w.first+lines == w.lines(w.row)
	wait := w.across() > 1 && !(first && last)
	if wait {
		if _, err := w.held.Write(w.band); err != nil || !last {
			return err
		}
		defer w.held.Reset()
	}
	for i := range w.across() {
		block := w.block(w.row, i)
		if w.offsets[block] == absent {
			continue
		}
		if first || wait {
			if err := w.encoder.start(&w.grid); err != nil {
				return err
			}
		}
		var err error
		if size := lines * w.stride(); wait {
			err = w.bands().read(&w.held, 0, w.row, i, &w.pad, func(lines []byte, _ int) error { return w.encoder.write(lines) })
		} else {
			err = w.encoder.write(w.band[i*size:][:size])
		}
		if err == nil && last {
			if err = w.encoder.finish(); err == nil {
				err = w.placer.add(block, &w.encoder.coded)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}
