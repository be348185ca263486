package container

import (
	"runtime"
	"sync"
)

// memoryBudget bounds the raw and coded bytes of the jobs under way, except
// that one job may always run.
const memoryBudget = 48 << 20

// stages is work that is taken up and finished in order, and done in parallel
// in between. W is a worker's own memory, and J one job's.
type stages[W, J any] interface {
	// fill starts the next job and returns the bytes that it will need, or
	// reports that there is none.
	fill(w *W, j *J) (weight int, ok bool, err error)
	work(w *W, j *J) error
	drain(j *J) error
	// held returns the bytes that the stages keep from job to job, for the frame
	// before. It is called after fill.
	held() int64
}

// pipeline runs stages. All workers do the same: fill a job, work on it while
// it is in their cache, and drain whatever has become ready. So no thread only
// passes data on, and a fill that waits on a pipe holds back no finished job.
// A pipeline keeps its workers' and jobs' memory from run to run.
type pipeline[W, J any] struct {
	workers []*W
	idle    []*job[J]

	stages  stages[W, J]
	threads int
	allowed int64 // the caller's limit on the jobs and what is held; 0 for none
	running sync.WaitGroup

	filling  sync.Mutex // held through fill; guards the next four
	started  int
	ended    bool
	heaviest int
	total    int64 // of the weights

	mu          sync.Mutex // guards the rest, and idle
	drained     sync.Cond
	first, last *job[J] // under way, in order
	count, room int     // how many are, and how many may be
	load, limit int     // the same for their weights
	draining    bool
	err         error
}

type job[J any] struct {
	data   J
	next   *job[J]
	weight int
	done   bool
	err    error
}

// within keeps later runs to limit bytes, if they would otherwise take more.
func (p *pipeline[W, J]) within(limit int64) *pipeline[W, J] {
	p.allowed = limit
	return p
}

// run returns the error of the earliest job that failed, once all jobs before
// it are drained. A panic in a stage is raised again here.
func (p *pipeline[W, J]) run(s stages[W, J], threads int) error {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	p.stages, p.threads, p.drained.L = s, threads, &p.mu
	p.started, p.ended, p.heaviest, p.total, p.room, p.err = 0, false, 0, 0, 1, nil
	p.first, p.count, p.load, p.draining = nil, 0, 0, false // in case the last run's goroutine was ended
	p.loop(p.hire())
	p.running.Wait()
	p.stages = nil
	return resume(p.err)
}

func (p *pipeline[W, J]) hire() *W {
	if p.started++; len(p.workers) < p.started {
		p.workers = append(p.workers, new(W))
	}
	return p.workers[p.started-1]
}

func (p *pipeline[W, J]) loop(w *W) {
	for j := p.fill(w); j != nil; j = p.fill(w) {
		if j.err == nil {
			j.err = catch(func() error { return p.stages.work(w, &j.data) })
		}
		p.finish(j)
	}
}

// fill returns the next job, or nil. A fill that fails makes a job too, so
// that its error waits its turn.
func (p *pipeline[W, J]) fill(w *W) *job[J] {
	p.filling.Lock()
	defer p.filling.Unlock()
	if p.ended {
		return nil
	}
	j := p.reserve()
	if j == nil {
		return nil
	}
	weight, ok := 0, false
	err := catch(func() (err error) {
		weight, ok, err = p.stages.fill(w, &j.data)
		return err
	})
	j.next, j.weight, j.done, j.err = nil, weight, false, err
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
	p.count, p.load = p.count+1, p.load+weight

	// Buffers are kept at their largest, so the heaviest job sets the room.
	p.heaviest = max(p.heaviest, weight)
	budget := memoryBudget
	if p.allowed > 0 {
		budget = int(min(p.allowed-p.stages.held(), memoryBudget))
	}
	p.room = max(1, min(2*min(p.threads, 1<<16)+2, budget/max(p.heaviest, 1)))
	// One job more than threads keeps them busy. Further ones would only wait
	// for a slow reader, in memory that is new and so costly to touch.
	p.limit = min(p.threads, p.room) * p.heaviest
	const worthAThread = 256 << 10
	if p.total += int64(weight); p.total >= worthAThread && !p.ended && p.started < min(p.threads, p.room) {
		helper := p.hire()
		p.running.Go(func() { p.loop(helper) })
	}
	return j
}

// reserve waits for room and returns an idle job, or nil after an error.
func (p *pipeline[W, J]) reserve() *job[J] {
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

func (p *pipeline[W, J]) finish(j *job[J]) {
	p.mu.Lock()
	if j.done = true; p.draining {
		p.mu.Unlock()
		return
	}
	p.draining = true
	for j = p.first; j != nil && j.done; j = p.first {
		if p.err == nil && j.err == nil {
			p.mu.Unlock()
			j.err = catch(func() error { return p.stages.drain(&j.data) })
			p.mu.Lock()
		}
		if p.err == nil {
			p.err = j.err
		}
		p.first, p.idle = j.next, append(p.idle, j)
		p.count, p.load = p.count-1, p.load-j.weight
		p.drained.Signal()
	}
	p.draining = false
	p.mu.Unlock()
}
