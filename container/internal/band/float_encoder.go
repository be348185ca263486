package band

import (
	"github.com/rmimg/rmimg/container/internal/lanes"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/buffer"
	"github.com/rmimg/rmimg/internal/effort"
	"github.com/rmimg/rmimg/internal/fields"
)

// floatEncoder chooses among the modes for floats. A band that holds only whole numbers is
// coded as 16-bit integers. Any other may be arranged.
type floatEncoder struct {
	survey            survey
	orders            orderChooser
	arranger          arrangeEncoder
	whole             lanes.Whole
	integers, earlier []byte
}

// leastFloats is the fewest samples for which the modes are tried.
const leastFloats = 64

// narrow returns the band that is coded in the place of f, and the same of the frame before.
// Those have 16-bit samples if f holds whole numbers, or gets a wide palette. It sets
// e.floatFlags, and returns the wide palette if there is one.
func (e *Encoder) narrow(f, previous frame.Frame, s effort.Settings) (_, _ frame.Frame, palette []byte) {
	e.floatFlags = 0
	mayList := s.WidePalette && isWide(f.Info)
	if hasFloatModes(f, s) {
		if e.floats == nil {
			e.floats = new(floatEncoder)
		}
		e.floats.survey.take(f)
		if isWide(f.Info) && e.floats.takeWhole(f) {
			e.floatFlags = wholeFlag
			f, previous = e.floats.integersOf(f, previous)
			return f, previous, nil
		}
		mayList = mayList && !e.floats.survey.isNoisy()
	}
	if !mayList {
		return f, previous, nil
	}
	if e.wide == nil {
		e.wide = new(wideEncoder)
	}
	if !e.wide.take(f) {
		return f, previous, nil
	}
	f, previous = e.wide.placesOf(f, previous)
	return f, previous, e.wide.coded
}

func hasFloatModes(f frame.Frame, s effort.Settings) bool {
	return s.Floats && f.Type.Float() && f.Width*f.Height*f.Channels >= leastFloats
}

// doubtsWidePalette reports whether the wide palette that f just got is so long that an
// arrangement may do better.
func (e *Encoder) doubtsWidePalette(f frame.Frame, s effort.Settings) bool {
	if !hasFloatModes(f, s) {
		return false
	}
	survey := &e.floats.survey
	return !survey.hasFewValues() && survey.hasFill() || int64(len(e.wide.coded)) > f.Bytes()/16
}

// takeWhole reports whether f holds only whole numbers that fit 16 bits, with or without a
// sign. If so, it has converted them.
func (e *floatEncoder) takeWhole(f frame.Frame) bool {
	for _, least := range [...]int{0, leastSigned} {
		e.whole = lanes.Whole{Size: f.Type.Size(), Least: least, Encoding: f.Encoding}
		if convertWhole(e.whole, &e.integers, f, true) {
			return true
		}
	}
	return false
}

// convertWhole makes integers of f, and reports whether they stand for all its samples. If
// must is set, it gives up as soon as they do not.
func convertWhole(w lanes.Whole, integers *[]byte, f frame.Frame, must bool) bool {
	var first [2 * 4]byte
	if must && !w.ToIntegers(first[:2*min(4, f.Width)], f.Pix) {
		return false // before any memory is taken
	}
	rowBytes := 2 * f.Width * f.Channels
	*integers = buffer.Resize(*integers, rowBytes*f.Height)
	for y := range f.Height {
		if !w.ToIntegers((*integers)[y*rowBytes:][:rowBytes], f.Row(y)) && must {
			return false
		}
	}
	return true
}

// integersOf returns the integers of the band that takeWhole accepted, and of the same
// rows in the frame before, if there is one.
func (e *floatEncoder) integersOf(f, previous frame.Frame) (integers, earlier frame.Frame) {
	integers = frame.Frame{Info: placesInfo(f.Info), Pix: e.integers}
	if previous.Pix != nil {
		w := e.whole
		w.Encoding = previous.Encoding
		convertWhole(w, &e.earlier, previous, false)
		earlier = frame.Frame{Info: integers.Info, Pix: e.earlier}
	}
	return integers, earlier
}

// arrange chooses a fill and an order for a band that has been narrowed and analysed.
func (e *Encoder) arrange(f frame.Frame, s effort.Settings) {
	if !hasFloatModes(f, s) {
		return
	}
	survey, a := &e.floats.survey, &e.floats.arranger
	a.fill = survey.common
	a.hasFill = survey.hasFill() && !s.MustMosaic
	// A band with a fill is no mosaic, and a rare fill does not make up for that.
	if e.layout.period > 1 && survey.times < survey.others()/8 {
		a.hasFill = false
	}
	samples := f.Width * f.Height * f.Channels
	if a.hasFill {
		e.layout = newLayout(f.Info, 1)
		e.layout.masked = true
		samples = int(int64(samples)*int64(survey.others())/int64(2*len(survey.pairs))) + 1
	}
	survey.takeTops(f, a.hasFill)
	e.floats.orders.choose(&a.order, f, survey, samples)
	if a.hasFill || len(a.order.listed) > 0 {
		e.floatFlags = arrangedFlag
		a.start(&e.layout)
	}
}

// appendFloats appends the field of a head that e.floatFlags calls for, if any.
func (e *Encoder) appendFloats(head []byte) []byte {
	switch {
	case e.floatFlags == arrangedFlag:
		return fields.AppendSized(head, e.floats.arranger.stated)
	case e.floatFlags == wholeFlag:
		return append(head, byte(e.floats.whole.Least/leastSigned))
	}
	return head
}
