package a64

import (
	"cmp"
	"slices"
)

// A register is a value that is to get a register of the processor.
type register struct {
	vector   bool
	low      bool        // it must be one of V0 to V15
	constant bool        // it is shared, and must not change
	list     []*register // those, itself among them, that need consecutive numbers
	merged   *register   // the one that it has become, by Set

	// It is live from first to last. Instruction i reads at 2i and writes at 2i+1.
	first, last int
	number      int
}

func (r *register) resolve() *register {
	for r.merged != nil {
		r = r.merged
	}
	return r
}

// An operand is the use of a register by an instruction.
type operand struct {
	*register
	reads, writes bool
	field         field
}

// A field is the lowest bit of a register's number in an encoding.
type field int

const (
	rd      field = 0
	rn      field = 5
	rt2     field = 10
	rm      field = 16
	implied field = -1
)

func read(r *register, f field) operand  { return operand{r, true, false, f} }
func write(r *register, f field) operand { return operand{r, false, true, f} }

func update(r *register, f field) operand {
	if r.constant {
		fail("a constant is changed")
	}
	return operand{r, true, true, f}
}

// merge makes the instructions that computed value write to target instead, and
// reports whether it could: target must have been idle since.
func merge(target, value *register) bool {
	target, value = target.resolve(), value.resolve()
	if target.constant {
		fail("a constant is changed")
	}
	if target == value {
		return true
	}
	uses := func(in *instruction, r *register) bool {
		return slices.ContainsFunc(in.operands, func(o operand) bool { return o.resolve() == r })
	}
	born := slices.IndexFunc(current.code, func(in *instruction) bool { return uses(in, value) })
	busy := slices.ContainsFunc(current.code[born+1:], func(in *instruction) bool { return in.flow != straight || uses(in, target) })
	if busy || value.constant || value.list != nil {
		return false
	}
	value.merged = target
	target.low = target.low || value.low
	return true
}

// consecutive returns the vectors in registers with consecutive numbers. It copies
// those that are tied to other neighbours.
func consecutive(vectors []V) []V {
	list := make([]*register, len(vectors))
	for i, v := range vectors {
		list[i] = v.resolve()
	}
	// They may already be neighbours, in this order, in an earlier list.
	earlier := list[0].list
	at := slices.Index(earlier, list[0])
	tied := at >= 0 && slices.Equal(list, earlier[at:min(at+len(list), len(earlier))])
	if len(list) == 1 || tied {
		return vectors
	}
	vectors = slices.Clone(vectors)
	for i, r := range list {
		if r.list != nil || r.constant {
			vectors[i] = vectors[i].Copy()
			list[i] = vectors[i].register
		}
		list[i].list = list
	}
	return vectors
}

// lifetimes returns a kernel's registers, with first and last set. One that is live
// at the start of a loop stays so to its end.
func lifetimes(k *kernel) (all []*register) {
	var starts []int
	seen := map[*register]bool{}
	for i, in := range k.code {
		for _, o := range in.operands {
			r := o.resolve()
			if !seen[r] {
				seen[r] = true
				r.first = 2*i + 1
				all = append(all, r)
			}
			r.last = max(r.last, 2*i)
			if o.writes {
				r.last = 2*i + 1
			}
		}
		switch in.flow {
		case loopStart:
			starts = append(starts, 2*i)
		case loopEnd:
			start := starts[len(starts)-1]
			starts = starts[:len(starts)-1]
			for _, r := range all {
				if r.first < start && r.last >= start {
					r.last = 2*i + 1
				}
			}
		}
	}
	return all
}

// allocate gives each register the lowest number that is free for all its life.
// Those with constraints choose first. Nothing is ever spilled to memory.
func allocate(k *kernel) {
	all := lifetimes(k)
	urgency := func(r *register) int {
		if r.low {
			return 5
		}
		return len(r.list)
	}
	slices.SortStableFunc(all, func(a, b *register) int { return cmp.Compare(urgency(b), urgency(a)) })

	type place struct {
		vector bool
		number int
	}
	holders := map[place][]*register{}
	done := map[*register]bool{}
	fits := func(r *register, number int) bool {
		outOfRange := number > 31 || r.low && number > 15
		reserved := !r.vector && (number == 18 || number > 26)
		if outOfRange || reserved {
			return false
		}
		return !slices.ContainsFunc(holders[place{r.vector, number}], func(other *register) bool {
			return other.first <= r.last && r.first <= other.last
		})
	}
	for _, r := range all {
		if done[r] {
			continue
		}
		list := r.list
		base := 0
		if list == nil {
			list = []*register{r}
		}
		for slices.ContainsFunc(list, func(m *register) bool { return !fits(m, base+slices.Index(list, m)) }) {
			base++
			if base > 31 {
				fail("out of registers at %q", k.code[r.first/2].text)
			}
		}
		for i, m := range list {
			m.number = base + i
			done[m] = true
			holders[place{m.vector, m.number}] = append(holders[place{m.vector, m.number}], m)
		}
	}
}
