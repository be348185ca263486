package deflate

import (
	"runtime"
	"sync"

	"github.com/rmimg/rmimg/internal/fault"
)

// maxThreads bounds the stretches under way, each of which takes a few mebibytes.
const maxThreads = 8

// A job is one stretch on its way through a queue.
type job struct {
	parse   parse
	stretch Stretch
	bytes   []byte // what the work makes

	work, deliver func(*job) error
	done          chan struct{}
	err           error
}

var jobs = sync.Pool{New: func() any { return new(job) }}

// queue does the work of jobs in parallel, and delivers them in order on its caller's
// goroutine. A job's text stays as it is until the job is taken again.
type queue struct {
	running []*job
	idle    []*job
}

// take returns a job that is not under way.
func (q *queue) take() *job {
	if len(q.idle) == 0 {
		return jobs.Get().(*job)
	}
	j := q.idle[len(q.idle)-1]
	q.idle = q.idle[:len(q.idle)-1]
	return j
}

// submit starts a job, and returns once one of the threads is free for the caller.
func (q *queue) submit(j *job, threads int) error {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	j.done = make(chan struct{})
	q.running = append(q.running, j)
	if threads == 1 {
		j.run()
	} else {
		go j.run()
	}
	return q.shortenTo(min(threads, maxThreads) - 1)
}

func (j *job) run() {
	defer close(j.done)
	defer func() {
		if cause := recover(); cause != nil { // no caller could catch it on this goroutine
			j.err = fault.Panicked(cause)
		}
	}()
	j.err = j.work(j)
}

// shortenTo delivers jobs until only count are under way.
func (q *queue) shortenTo(count int) error {
	for len(q.running) > count {
		j := q.running[0]
		<-j.done
		q.running = append(q.running[:0], q.running[1:]...)
		q.idle = append(q.idle, j)
		if j.err != nil {
			return j.err
		}
		if err := j.deliver(j); err != nil {
			return err
		}
	}
	return nil
}

// close waits for the jobs under way, delivers none, and gives up their memory.
func (q *queue) close() {
	for _, j := range q.running {
		<-j.done
	}
	for _, j := range append(q.idle, q.running...) {
		j.work, j.deliver = nil, nil
		jobs.Put(j)
	}
	*q = queue{}
}
