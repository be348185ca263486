package repair

import (
	"fmt"

	"github.com/rmimg/rmimg/container/internal/record"
	"github.com/rmimg/rmimg/frame"
	"github.com/rmimg/rmimg/internal/fault"
)

// A frame's note lies in the body of its frame record. A frame whose note is lost is
// saved without it.

// checkNote finds out what is left of the note in a frame record. The error is for a
// fault that is not the file's.
func (r *surveyRun) checkNote(j *surveyJob) error {
	_, j.noteMended, j.noteFault = r.Note(j.Found, r.header, &r.noteBuffer)
	if j.noteFault != nil && !fault.InFile(j.noteFault) {
		return j.noteFault
	}
	return nil
}

// addNote adds the note of a frame record to its group, and reports its damage.
func (r *surveyRun) addNote(g *group, j *surveyJob) {
	if j.noteFault != nil {
		g.flawed = true
		r.notesLost = true
		r.note(Damage{Frame: g.number, Err: fmt.Errorf("%w, so the note is lost", j.noteFault)})
		return
	}
	g.noteIn = j.Found
	if j.noteMended {
		g.flawed = true
		r.note(Damage{Frame: g.number, Err: frame.Damaged("a bit of its note is flipped"), Mendable: true})
	}
}

// beginFrame writes a frame record with the note that the record noteIn holds, if any.
func (c *copier) beginFrame(s record.Shape, noteIn record.Found) error {
	body, _, err := c.Note(noteIn, c.header, &c.newBody)
	if err != nil {
		return err
	}
	return c.out.FrameWithNote(s, body)
}
