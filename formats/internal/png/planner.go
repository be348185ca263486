package png

import (
	"bufio"
	"cmp"
	"errors"
	"hash/adler32"
	"io"

	"github.com/rmimg/rmimg/formats/internal/deflate"
	"github.com/rmimg/rmimg/formats/internal/stream"
	"github.com/rmimg/rmimg/frame"
)

const (
	// maxHeldText is the most text that is held in memory. A longer one is inflated twice.
	maxHeldText = 32 << 20
	// maxSurplus bounds the text after the last line, which a small file could make huge.
	maxSurplus = 4 << 20
)

// planner reads the image data of each frame to their end, so that the recipe and plan
// can come before the rows. Restoring then needs to hold no rows back.
type planner struct {
	learner  deflate.Learner
	head     planHead
	sections [sections]stream.Scratch
	text     stream.Scratch
	buffered bufio.Reader // of text
}

func (p *planner) close() {
	p.learner.Close()
	p.text.Close()
	for i := range p.sections {
		p.sections[i].Close()
	}
}

// emitFrame emits the recipe, plan and frame that d has been started on.
func (p *planner) emitFrame(out *stream.Emitter, d *decoder) error {
	again, err := d.data.fork()
	if err != nil {
		return err
	}
	p.text.Memory = maxHeldText
	p.text.Reset()
	holdsText := again == nil || int64(1+d.stored(d.Width))*int64(d.Height) <= maxHeldText
	textTo := io.Discard
	if holdsText {
		textTo = &p.text
	}
	if err := p.learn(out, d, textTo); err != nil {
		if errors.Is(err, frame.ErrDamaged) && again != nil && givesFrame(d.raster, again) {
			return out.Unaccounted("%s go wrong after their last row", dataTitle)
		}
		return err
	}
	if err := p.emitPlan(out); err != nil {
		return err
	}
	if holdsText {
		p.buffered.Reset(p.text.Reader())
		d.text = &p.buffered
		return d.emitText(out)
	}
	d.data = again
	if err := d.startInflating(again); err != nil {
		return err
	}
	d.text = d.inflater
	return d.emitText(out)
}

// givesFrame reports whether a reader that is not exact takes these image data.
func givesFrame(r raster, data *dataReader) bool {
	var d decoder
	d.start(r, data)
	return d.decode(&stream.Emitter{Yield: func(frame.Part) bool { return true }}) == nil
}

// learn reads the image data, emits their recipe, and fills in the plan. It writes the
// lines to textTo.
func (p *planner) learn(out *stream.Emitter, d *decoder, textTo io.Writer) error {
	for i := range p.sections {
		p.sections[i].Reset()
	}
	p.head = planHead{interlaced: d.interlaced}
	if d.data.name == "fdAT" {
		p.head.sequence = d.data.r.sequence
	}
	cuts := &cutWriter{numberWriter: numberWriter{to: &p.sections[sectionCuts]}}
	d.data.cuts = cuts
	in, err := stream.NewInput(d.data)
	if err != nil {
		return err
	}
	if p.head.zlibHeader, err = d.readHeader(in); err != nil {
		return err
	}

	recipe := &kindWriter{out: out, extra: []byte{kindRecipe}}
	p.learner.Threads = out.Threads
	p.learner.Start(in, recipe)
	sum := adler32.New()
	text := io.TeeReader(textReader{&p.learner, d}, sum)
	if err := p.learnLines(d, io.TeeReader(text, textTo)); err != nil {
		return err
	}
	surplus, err := io.Copy(&p.sections[sectionSurplus], io.LimitReader(text, maxSurplus+1))
	if err != nil {
		return err
	}
	if surplus > maxSurplus {
		return out.Unaccounted("%s hold far more than a frame of %d×%d", dataTitle, d.Width, d.Height)
	}

	tail := io.TeeReader(in, &p.sections[sectionTail])
	if _, err := d.checkSum(out, tail, sum); err != nil {
		return err
	}
	if _, err := io.Copy(io.Discard, tail); err != nil {
		return err
	}
	cuts.endRun()
	if err := cmp.Or(cuts.err, p.learner.Flush()); err != nil {
		return err
	}
	return recipe.Flush()
}

// textReader explains the errors that a Learner finds in its stream. Other errors come
// from writing the recipe.
type textReader struct {
	learner *deflate.Learner
	decoder *decoder
}

func (t textReader) Read(p []byte) (int, error) {
	n, err := t.learner.Read(p)
	if _, corrupt := errors.AsType[*deflate.CorruptError](err); corrupt || err == io.ErrUnexpectedEOF {
		err = t.decoder.cause(err)
	}
	return n, err
}

// learnLines reads the frame's lines, and lists their marks.
func (p *planner) learnLines(d *decoder, text io.Reader) error {
	marks := markWriter{numberWriter: numberWriter{to: &p.sections[sectionMarks]}}
	for _, pass := range d.passes() {
		width, height := pass.size(d.raster)
		spareMask := d.spareMask(width)
		d.startPass(width)
		for range height {
			d.row, d.above = d.above, d.row
			_, err := io.ReadFull(text, d.row)
			if err == io.EOF || err == io.ErrUnexpectedEOF {
				return d.cause(err)
			}
			if err != nil {
				return err
			}
			kind := d.row[0]
			if kind >= filters {
				return unknownFilter(kind)
			}
			if spareMask != 0 {
				_ = unfilter(kind, d.row[1:], d.above[1:], d.step()) // it fails only on an unknown filter
			}
			marks.add(kind, d.row[len(d.row)-1]&spareMask)
		}
	}
	marks.endRun()
	return marks.err
}

func (p *planner) emitPlan(out *stream.Emitter) error {
	for i := range p.sections {
		p.head.sizes[i] = p.sections[i].Len()
	}
	plan := &kindWriter{out: out, extra: p.head.append([]byte{kindPlan})}
	for i := range p.sections {
		if _, err := io.CopyN(plan, p.sections[i].Reader(), p.head.sizes[i]); err != nil {
			return err
		}
	}
	return plan.Flush()
}
