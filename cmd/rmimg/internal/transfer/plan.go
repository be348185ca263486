package transfer

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/cmd/rmimg/internal/fileid"
)

// plan is what must be known of all inputs before any is touched.
type plan struct {
	run     *Run
	outputs []string
	named   map[fileid.ID]bool // has every input, and is true for the named
}

// plan names the outputs. It drops inputs that are given twice, and gives those
// that can have no output their Err.
func (r *Run) plan(tree *batch.Tree) *plan {
	p := &plan{run: r, named: map[fileid.ID]bool{}}
	cwd, _ := os.Getwd()
	claims := map[string][]int{}
	inputs := tree.Inputs[:0]
	for _, in := range tree.Inputs {
		var output string
		if in.Err == nil {
			output, in.Err = p.outputOf(in)
		}
		if in.ID != (fileid.ID{}) {
			p.named[in.ID] = p.named[in.ID] || in.Named
		}
		if output != "" {
			key := filepath.Clean(output)
			if !filepath.IsAbs(key) {
				key = filepath.Join(cwd, key)
			}
			if in.ID != (fileid.ID{}) && slices.ContainsFunc(claims[key], func(i int) bool { return inputs[i].ID == in.ID }) {
				r.Progress.Add(in.Size)
				continue
			}
			claims[key] = append(claims[key], len(inputs))
		}
		inputs, p.outputs = append(inputs, in), append(p.outputs, output)
	}
	tree.Inputs = inputs
	for _, rivals := range claims {
		if len(rivals) > 1 {
			p.refuseRivals(inputs, rivals)
		}
	}
	return p
}

func (p *plan) outputOf(in batch.Input) (string, error) {
	r := p.run
	if r.Output != "" || r.ToStdout || in.Stdin != nil {
		return r.Output, nil
	}
	path := in.Path
	if r.OutDir != "" {
		path = batch.Join(r.OutDir, in.Rel)
	}
	output, err := r.Direction.outputName(path)
	if err != nil && !in.Named {
		if skip := p.skipOf(in.Path); skip != nil {
			return "", skip
		}
	}
	return output, err
}

// refuseRivals fails all inputs that would write one output. If one won, a
// second run could take its output for another's, or replace it.
func (p *plan) refuseRivals(inputs []batch.Input, rivals []int) {
	rivals = slices.DeleteFunc(rivals, func(i int) bool {
		if !inputs[i].Named {
			inputs[i].Err = p.skipOf(inputs[i].Path)
		}
		return inputs[i].Err != nil
	})
	if len(rivals) < 2 {
		return
	}
	for n, i := range rivals {
		other := inputs[rivals[(n+1)%len(rivals)]]
		inputs[i].Err = outputError(p.outputs[i], fmt.Errorf("is also the output of %s", other.Path))
	}
}

// skipOf returns the batch.Skip that a file would meet, or nil.
func (p *plan) skipOf(path string) error {
	source, err := batch.Input{Path: path}.Open(nil)
	if err != nil {
		return nil
	}
	defer source.Close()
	if skip, ok := errors.AsType[batch.Skip](p.run.Direction.admit(path, source.Glance())); ok {
		return skip
	}
	return nil
}

// protectInputs refuses an existing output that is also an input. A search also
// finds the outputs of earlier runs, which do not count since it skips them.
func (p *plan) protectInputs(path string, info fs.FileInfo) error {
	if named, isInput := p.named[fileid.Of(path, info)]; isInput && (named || p.skipOf(path) == nil) {
		return outputError(path, errors.New("is another input of this run"))
	}
	return nil
}
