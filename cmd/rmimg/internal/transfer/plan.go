package transfer

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/rmimg/rmimg/cmd/rmimg/internal/batch"
	"github.com/rmimg/rmimg/internal/frontend/fileid"
	"github.com/rmimg/rmimg/internal/frontend/inspect"
)

// plan is what must be known of all inputs before any is touched. Its slices have an
// element for each input, and its maps hold indices of inputs.
type plan struct {
	run     *Run
	cwd     string
	inputs  []batch.Input
	outputs []string
	links   []bool // the input is a symbolic link to mirror
	byID    map[fileid.ID][]int
	claims  map[string][]int // the inputs that would write each path, by its key
	dirs    map[string]bool  // the keys of the directories that OutDir gets
	freed   sync.Map         // the keys of the inputs that a dry run would have deleted by now
}

// plan names the outputs. It drops inputs that are given twice, and gives those
// that can have no output their Err.
func (r *Run) plan(tree *batch.Tree) *plan {
	p := &plan{run: r, inputs: tree.Inputs[:0], byID: map[fileid.ID][]int{}, claims: map[string][]int{}}
	p.cwd, _ = os.Getwd()
	if r.OutDir != "" {
		p.dirs = map[string]bool{}
		for _, dir := range tree.Dirs {
			p.dirs[p.key(batch.Join(r.OutDir, dir.Rel))] = true
		}
	}
	for _, in := range tree.Inputs {
		p.add(in)
	}
	tree.Inputs = p.inputs
	if r.All {
		p.skipEarlierOutputs()
	}
	for _, rivals := range p.claims {
		if len(rivals) > 1 {
			p.refuseRivals(rivals)
		}
	}
	return p
}

func (p *plan) add(in batch.Input) {
	r := p.run
	i := len(p.inputs)
	link := in.Err == batch.Link && r.Links && r.namesOutputs()
	var output string
	switch {
	case link:
		output = p.mirrored(in)
		in.Err = nil
	case in.Err == nil:
		output, in.Err = p.outputOf(in)
	case errors.Is(in.Err, fs.ErrNotExist) && r.SkipExisting && in.Rel != "":
		output, _ = p.outputOf(in) // another run may have written it, and deleted the input
	}
	hasID := in.ID != fileid.ID{}
	if output != "" && in.Err == nil {
		key := p.key(output)
		sameInput := func(earlier int) bool {
			sameFile := hasID && p.inputs[earlier].ID == in.ID
			sameLink := link && p.inputs[earlier].Path == in.Path
			return sameFile || sameLink
		}
		if slices.ContainsFunc(p.claims[key], sameInput) {
			r.Progress.Add(in.Size)
			return
		}
		p.claims[key] = append(p.claims[key], i)
	}
	if hasID {
		p.byID[in.ID] = append(p.byID[in.ID], i)
	}
	p.inputs = append(p.inputs, in)
	p.outputs = append(p.outputs, output)
	p.links = append(p.links, link)
}

// key is the same for two spellings of one path, unless they differ by a link.
func (p *plan) key(path string) string {
	if !filepath.IsAbs(path) {
		path = filepath.Join(p.cwd, path)
	}
	return batch.FoldCase(filepath.Clean(path))
}

// mirrored returns an input's path in the tree of outputs.
func (p *plan) mirrored(in batch.Input) string {
	if p.run.OutDir == "" {
		return in.Path
	}
	return batch.Join(p.run.OutDir, in.Rel)
}

func (p *plan) outputOf(in batch.Input) (string, error) {
	r := p.run
	if !r.namesOutputs() || in.Stdin != nil {
		return r.Output, nil
	}
	output, err := r.Direction.outputName(p.mirrored(in))
	if err == nil {
		err = outputError(output, batch.CheckName(filepath.Base(output)))
	}
	if err != nil && !in.Named {
		if skip := p.skipOf(in.Path); skip != nil {
			return "", skip
		}
	}
	return output, err
}

// packedInPlace reports whether an input is a .rmimg file whose output would go
// beside it. In a tree that is packed where it stands, that may be one of the
// tree's own files or the output of an earlier run, and nothing in it says which.
func (p *plan) packedInPlace(in batch.Input) bool {
	_, named := cutExtension(in.Path)
	if !named || in.Err != nil || in.Size <= 0 || !p.run.namesOutputs() {
		return false
	}
	source, err := in.Open(nil)
	if err != nil {
		return false
	}
	defer source.Close()
	there, err := os.Stat(p.mirrored(in))
	return err == nil && os.SameFile(there, source.Info) && inspect.HasMagic(source.Glance())
}

// skipEarlierOutputs skips the files that are packedInPlace and seem to be outputs of
// an earlier run. A file seems so if this run resumes, or if another input's output
// needs its name and Remove will not free that name. Any other is compressed like the
// rest, so that the tree comes back as it is.
func (p *plan) skipEarlierOutputs() {
	for i, in := range p.inputs {
		claimed := len(p.claims[p.key(p.mirrored(in))]) > 0
		inTheWay := claimed && !p.run.Remove
		if (p.run.SkipExisting || inTheWay) && p.packedInPlace(in) {
			p.inputs[i].Err = batch.Packed
		}
	}
}

// refuseRivals fails all inputs that would write the same output. If one won, a
// second run could take its output for another's, or replace it.
func (p *plan) refuseRivals(rivals []int) {
	rivals = slices.DeleteFunc(rivals, func(i int) bool {
		in := &p.inputs[i]
		if in.Err == nil && !in.Named && !p.links[i] {
			in.Err = p.skipOf(in.Path)
		}
		return in.Err != nil
	})
	if len(rivals) < 2 {
		return
	}
	for n, i := range rivals {
		other := p.inputs[rivals[(n+1)%len(rivals)]]
		p.inputs[i].Err = outputError(p.outputs[i], fmt.Errorf("is also the output of %s", other.Path))
	}
}

// rounds sorts the inputs into groups, each of which must be done before the next.
// An input that will be deleted goes before the one whose output needs its name,
// as x.rmimg does before x. Links go last, so that no output can pass through one.
func (p *plan) rounds() [][]int {
	holders := map[string]int{} // for each name that an output needs, the input that has it now
	for i, in := range p.inputs {
		if !p.run.Remove || !p.run.namesOutputs() || p.links[i] {
			continue
		}
		if key := p.key(p.mirrored(in)); len(p.claims[key]) > 0 {
			holders[key] = i
		}
	}
	rounds := [][]int{nil}
	var links []int
	for i := range p.inputs {
		if p.links[i] {
			links = append(links, i)
			continue
		}
		waits := p.waits(i, holders)
		for len(rounds) <= waits {
			rounds = append(rounds, nil)
		}
		rounds[waits] = append(rounds[waits], i)
	}
	return append(rounds, links)
}

// waits returns the length of the chain of inputs that must be deleted before input i
// can have its output's name. A chain that goes round in a circle ends after one turn.
func (p *plan) waits(i int, holders map[string]int) (n int) {
	for n < len(holders) && p.outputs[i] != "" {
		holder, held := holders[p.key(p.outputs[i])]
		if !held {
			break
		}
		i = holder
		n++
	}
	return n
}

// skipOf returns the batch.Skip for which the run would pass over a file, or nil.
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
	for _, i := range p.byID[fileid.Of(path, info)] {
		in := p.inputs[i]
		stat := os.Stat
		if p.links[i] {
			stat = os.Lstat
		}
		// The ID of a deleted input may have gone to a new file.
		now, err := stat(in.Path)
		if err != nil || !os.SameFile(now, info) || in.Err == batch.Packed {
			continue
		}
		if in.Named || p.links[i] || p.skipOf(path) == nil {
			return outputError(path, errors.New("is another input of this run"))
		}
	}
	return nil
}
