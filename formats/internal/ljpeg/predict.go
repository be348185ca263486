package ljpeg

// predict returns what a predictor expects from the sample to the left, the one
// above, and the one in the corner between them.
func predict(predictor int, left, above, corner uint16) uint16 {
	a, b, c := int32(left), int32(above), int32(corner)
	switch predictor {
	case 2:
		return above
	case 3:
		return corner
	case 4:
		return uint16(a + b - c)
	case 5:
		return uint16(a + (b-c)>>1)
	case 6:
		return uint16(b + (a-c)>>1)
	}
	return uint16((a + b) >> 1)
}

// firstPrediction is for a component of a row's first pixel. Above is nil in the
// first row of an interval.
func (p *parser) firstPrediction(above []uint16, component int) uint16 {
	if above == nil {
		return 1 << (p.Bits - p.shift - 1)
	}
	return above[component]
}

// addPredictions turns a row of the scan's differences into values.
func (p *parser) addPredictions(row, above []uint16) {
	n, predictor := len(p.places), p.predictor
	for c := range n {
		left := row[c] + p.firstPrediction(above, c)
		row[c] = left
		if above == nil || predictor == 1 {
			for i := c + n; i < len(row); i += n {
				left += row[i]
				row[i] = left
			}
			continue
		}
		for i := c + n; i < len(row); i += n {
			left = row[i] + predict(predictor, left, above[i], above[i-n])
			row[i] = left
		}
	}
}

// subtractPredictions is the reverse of addPredictions.
func (p *parser) subtractPredictions(differences, row, above []uint16) {
	n, predictor := len(p.places), p.predictor
	for c := range n {
		differences[c] = row[c] - p.firstPrediction(above, c)
	}
	rest := row[n:]
	differences = differences[n:][:len(rest)]
	row = row[:len(rest)]
	if above == nil || predictor == 1 {
		for i, v := range rest {
			differences[i] = v - row[i]
		}
		return
	}
	for i, v := range rest {
		differences[i] = v - predict(predictor, row[i], above[i+n], above[i])
	}
}

// isDirect reports whether a row of the scan's values is a row of samples as it is.
func (p *parser) isDirect() bool {
	for i, place := range p.places {
		if place != i {
			return false
		}
	}
	return p.shift == 0 && len(p.places) == p.Components
}

// scatter lays a row of the scan's values into a row of samples.
func (p *parser) scatter(samples, values []uint16) {
	if p.isDirect() {
		copy(samples, values)
		return
	}
	for c, place := range p.places {
		for x := range p.Width {
			samples[x*p.Components+place] = values[x*len(p.places)+c] << p.shift
		}
	}
}

// gather is the reverse of scatter.
func (p *parser) gather(values, samples []uint16) {
	if p.isDirect() {
		copy(values, samples)
		return
	}
	for c, place := range p.places {
		for x := range p.Width {
			values[x*len(p.places)+c] = samples[x*p.Components+place] >> p.shift
		}
	}
}
