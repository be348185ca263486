package main

import (
	. "github.com/rmimg/rmimg/internal/kernel/gen/a64"
)

// A span is 16 neighbouring samples, with the even columns in one vector and the odd
// ones in the other. Half of all neighbours are then the other vector as it is, and a
// running sum has half as far to go.
type span struct{ even, odd V }

const spans = rowBytes / 32 // in a row

func loadSpan(from X) span {
	v := LoadApart(H, from.Next(), 2)
	return span{v[0], v[1]}
}

func loadSpans(from X) []span { return times(spans, func(int) span { return loadSpan(from) }) }

func filledRow(value X) []span {
	return times(spans, func(int) span { return span{Dup(H, value), Dup(H, value)} })
}

func (s span) each(f func(V) V) span { return span{f(s.even), f(s.odd)} }

func (s span) sub(t span) span { return span{s.even.Sub(t.even), s.odd.Sub(t.odd)} }

// unzigzag returns the guesses less the samples.
func unzigzag(z V) V { return z.Ushr(1).Eor(z.Cmtst(Splat(H, 1))) }

// runningSums returns the sum of each element and all before it.
func runningSums(v V) V {
	// Each step adds the last of a run of elements to all of the next run.
	v = v.As(S).Mul(Splat(S, 1<<16+1)).As(H)
	for _, run := range []int{2, 4} {
		v = v.Add(Tbl(Elements(H, func(i int) int {
			if i/run%2 == 0 {
				return dropByte * 0x0101
			}
			return (i/run*run-1)*0x0202 + 0x0100
		}), v))
	}
	return v
}

// A restorer undoes a prediction, row after row.
type restorer struct {
	residuals X      // it moves on by rowBytes
	up        []span // the row above, or the constant. It stays in registers
	notLast   []span // a mask of the columns that have one to their right, or nil for the full width
	put       func(span)
}

// row restores a row, and passes its spans to put.
func (r restorer) row(k int) {
	var carry, before V // from the span to the left
	for i, up := range r.up {
		negated := loadSpan(r.residuals).each(unzigzag)
		guess := up
		switch k {
		case constant:
			r.put(up.sub(negated))
			continue
		case left, gradient:
			sums := runningSums(negated.even.Add(negated.odd))
			if k == left && i == 0 {
				before = up.even.Dup(0)
			}
			if k == left {
				guess = span{before, before}
			}
			if i > 0 {
				sums = sums.Add(carry)
			}
			negated = span{sums.Sub(negated.odd), sums}
			if i < spans-1 {
				carry = sums.Dup(7)
			}
		case smooth:
			if i == 0 {
				before = up.even.Dup(0)
			}
			guess, before = r.smooth(i, before)
		}
		up.even.Set(guess.even.Sub(negated.even))
		up.odd.Set(guess.odd.Sub(negated.odd))
		r.put(up)
	}
}

// smooth returns the guesses for span i, given the odd columns above the span before.
// It returns those above this one too, since they are about to be overwritten.
func (r restorer) smooth(i int, before V) (guess span, odd V) {
	up := r.up[i]
	var after V
	if i < spans-1 {
		after = r.up[i+1].even
		odd = up.odd.Copy()
	} else {
		after = up.odd.Dup(7)
	}
	lefts := span{before.Ext(up.odd, 7), up.even}
	rights := span{up.odd, up.even.Ext(after, 1)}
	if r.notLast != nil {
		rights = span{rights.even.Copy().Bif(up.even, r.notLast[i].even), rights.odd.Bif(up.odd, r.notLast[i].odd)}
	}
	return span{smoothed(lefts.even, up.even, rights.even), smoothed(lefts.odd, up.odd, rights.odd)}, odd
}

func restore() {
	Kernel("restoreNEON", rowsSignature, func() {
		in, row, width, rows := Param("residuals"), Param("row"), Param("width"), Param("rows")
		gap := width.Lsl(1).Plus(-rowBytes)
		Switch(Param("predictor"), 0, predictors-1, func(k int) {
			r := restorer{residuals: in, put: func(s span) { StoreTogether(row.Next(), s.even, s.odd) }}
			if k == constant {
				r.up = filledRow(Param("constant"))
			} else {
				r.up = loadSpans(row.Plus(-rowBytes))
			}
			all := func() {
				Repeat(rows, 1, func() {
					r.row(k)
					in.Set(in.Add(gap))
				})
			}
			if k != smooth {
				all()
				return
			}
			If(gap.Is(Equal, 0), all, func() {
				r.notLast = loadSpans(Param("notLast"))
				all()
			})
		})
	})
}
