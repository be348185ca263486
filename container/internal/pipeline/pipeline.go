// Package pipeline runs jobs that start in order, work in parallel and finish in order,
// in bounded memory.
package pipeline

import (
	"runtime"
	"sync"
)

// memoryBudget bounds the raw and coded bytes of the jobs under way, except
// that one job may always run.
const memoryBudget = 48 << 20

// Stages is work that is taken up and finished in order, and done in parallel
// in between. W is a worker's own memory, and J one job's.
type Stages[W, J any] interface {
	// Fill starts the next job and returns the bytes that it will need, or
	// reports that there is none.
	Fill(w *W, j *J) (weight int, ok bool, err error)
	// Work does the job. It runs beside other jobs' work.
	Work(w *W, j *J) error
	// Drain takes a finished job. Jobs are drained one at a time, in the order of filling.
	Drain(j *J) error
	// Held returns the bytes that the stages hold from one job to the next, such as the
	// frame before. It is called after Fill.
	Held() int64
}

// Pipeline runs stages. All workers do the same: fill a job, work on it while
// it is in their cache, and drain whatever has become ready. So no thread only
// passes data on, and a fill that waits on a pipe holds back no finished job.
// A pipeline reuses its workers' and jobs' memory from run to run.
type Pipeline[W, J any] struct {
	workers []*W
	idle    []*job[J]

	stages  Stages[W, J]
	threads int
	allowed int64 // the caller's limit on the jobs and what is held; 0 for none
	running sync.WaitGroup

	filling  sync.Mutex // held through fill; guards the next four
	started  int        // the workers that have been started
	ended    bool       // there are no more jobs
	heaviest int        // the largest weight so far: a job's weight is the bytes that it needs
	total    int64      // the sum of all weights so far

	mu          sync.Mutex // guards the rest, and idle
	drained     sync.Cond
	first, last *job[J] // the ends of the list of jobs that are under way
	count, room int     // how many jobs are under way, and how many may be
	load, limit int     // the sum of their weights, and the sum above which no job starts
	draining    bool    // some worker is draining jobs
	err         error
}

// job is a J with its place among the jobs that are under way.
type job[J any] struct {
	data   J
	next   *job[J]
	weight int
	done   bool
	err    error
}

// Within limits later runs to so many bytes, and returns p.
func (p *Pipeline[W, J]) Within(limit int64) *Pipeline[W, J] {
	p.allowed = limit
	return p
}

// Run does all jobs of s, on all cores if threads is 0. It returns the error of the
// earliest job that failed, once all jobs before it are drained. A panic in a stage is
// raised again here.
func (p *Pipeline[W, J]) Run(s Stages[W, J], threads int) error {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	p.stages = s
	p.threads = threads
	p.drained.L = &p.mu
	p.started = 0
	p.ended = false
	p.heaviest = 0
	p.total = 0
	p.room = 1
	p.err = nil
	// These are left over if a stage ended the last run's goroutine.
	p.first = nil
	p.count = 0
	p.load = 0
	p.draining = false
	p.loop(p.hire())
	p.running.Wait()
	p.stages = nil
	return resume(p.err)
}

// hire returns the memory for one more worker.
func (p *Pipeline[W, J]) hire() *W {
	p.started++
	if len(p.workers) < p.started {
		p.workers = append(p.workers, new(W))
	}
	return p.workers[p.started-1]
}

// loop is the life of one worker.
func (p *Pipeline[W, J]) loop(w *W) {
	for j := p.fill(w); j != nil; j = p.fill(w) {
		if j.err == nil {
			j.err = catch(func() error { return p.stages.Work(w, &j.data) })
		}
		p.finish(j)
	}
}

// fill returns the next job, or nil. A fill that fails makes a job too, so
// that its error waits its turn.
func (p *Pipeline[W, J]) fill(w *W) *job[J] {
	p.filling.Lock()
	defer p.filling.Unlock()
	if p.ended {
		return nil
	}
	j := p.reserve()
	if j == nil {
		return nil
	}
	var weight int
	var ok bool
	err := catch(func() (err error) {
		weight, ok, err = p.stages.Fill(w, &j.data)
		return err
	})
	j.next = nil
	j.weight = weight
	j.done = false
	j.err = err
	p.ended = !ok || err != nil

	p.mu.Lock()
	defer p.mu.Unlock()
	if !ok && err == nil {
		p.idle = append(p.idle, j)
		return nil
	}
	if p.first == nil {
		p.first = j
	} else {
		p.last.next = j
	}
	p.last = j
	p.count++
	p.load += weight

	// A job's buffers never shrink, so the heaviest job decides how many fit the budget.
	p.heaviest = max(p.heaviest, weight)
	budget := memoryBudget
	if p.allowed > 0 {
		budget = int(min(p.allowed-p.stages.Held(), memoryBudget))
	}
	p.room = max(1, min(2*min(p.threads, 1<<16)+2, budget/max(p.heaviest, 1)))
	// One job more than there are threads is enough to keep them busy. Further ones would
	// only wait for a slow reader, in memory that is new and so costly to touch.
	p.limit = min(p.threads, p.room) * p.heaviest
	const worthAThread = 256 << 10
	p.total += int64(weight)
	if p.total >= worthAThread && !p.ended && p.started < min(p.threads, p.room) {
		helper := p.hire()
		p.running.Go(func() { p.loop(helper) })
	}
	return j
}

// reserve waits for room and returns an idle job, or nil after an error.
func (p *Pipeline[W, J]) reserve() *job[J] {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.err == nil && (p.count >= p.room || p.load > p.limit) {
		p.drained.Wait()
	}
	if p.err != nil {
		return nil
	}
	if len(p.idle) == 0 {
		return new(job[J])
	}
	j := p.idle[len(p.idle)-1]
	p.idle = p.idle[:len(p.idle)-1]
	return j
}

// finish marks a job as done. Then it drains the done jobs at the front of the list,
// unless another worker is already doing so.
func (p *Pipeline[W, J]) finish(j *job[J]) {
	p.mu.Lock()
	j.done = true
	if p.draining {
		p.mu.Unlock()
		return
	}
	p.draining = true
	for j = p.first; j != nil && j.done; j = p.first {
		if p.err == nil && j.err == nil {
			p.mu.Unlock()
			j.err = catch(func() error { return p.stages.Drain(&j.data) })
			p.mu.Lock()
		}
		if p.err == nil {
			p.err = j.err
		}
		p.first = j.next
		p.idle = append(p.idle, j)
		p.count--
		p.load -= j.weight
		p.drained.Signal()
	}
	p.draining = false
	p.mu.Unlock()
}
