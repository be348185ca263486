package batch

import (
	"cmp"
	"math"
	"slices"
	"sync"
)

// MemoryBudget is for the buffers of all files under way.
const MemoryBudget = 80 << 20

const (
	// large is the size from which a file that starts last leaves threads idle.
	large = 4 << 20
	// huge is the size from which a file is hardly one compressed image, which
	// only one thread could read.
	huge = 256 << 20
)

// Each calls work for every input, with the number of threads that it may use.
// Calls overlap, within the given threads and the MemoryBudget.
//
// A file gets the share of the threads that it has of the bytes yet to be done.
// So many files run side by side on one thread each, which also suits the
// formats that can only be read by one, and a lone file gets them all. Large
// files go first, and the others in their order.
func Each(inputs []Input, threads int, work func(i, threads int)) {
	order, left := make([]int, len(inputs)), 0.0
	for i, in := range inputs {
		order[i], left = i, left+float64(weight(in))
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Compare(max(weight(inputs[b]), large), max(weight(inputs[a]), large))
	})

	var mu sync.Mutex
	var running sync.WaitGroup
	finished := sync.NewCond(&mu)
	idle, memory := threads, int64(MemoryBudget)
	for _, i := range order {
		size := weight(inputs[i])
		var share int
		var cost int64
		mu.Lock()
		for ; ; finished.Wait() {
			share = max(1, int(math.Ceil(float64(threads)*float64(size)/max(left, 1))))
			if size >= huge && int64(threads)*memoryFor(size, 1) > MemoryBudget {
				share = threads // too few such files fit side by side
			}
			share = min(share, idle)
			if cost = memoryFor(size, share); share > 0 && cost <= memory {
				break
			}
		}
		idle, memory = idle-share, memory-cost
		mu.Unlock()
		running.Go(func() {
			work(i, share)
			mu.Lock()
			defer mu.Unlock()
			idle, memory, left = idle+share, memory+cost, left-float64(size)
			finished.Signal()
		})
	}
	running.Wait()
}

// weight is the work that an input stands for.
func weight(in Input) int64 {
	if in.Size == Stream {
		return 1 << 40
	}
	return in.Size + 1
}

// memoryFor estimates what the library takes for a file: a few bands of 128 rows
// for each thread, up to limits of its own. It takes the file for one frame that
// is twice as wide as high, and for at most eight times its size in samples.
func memoryFor(size int64, threads int) int64 {
	const fixed, leastPerThread, mostPerThread, most = 512 << 10, 2 << 20, 16 << 20, 48 << 20
	band := 128 * int64(2*math.Sqrt(float64(size)))
	buffers := min(max(3*band, leastPerThread), mostPerThread) * int64(2*threads-1)
	return fixed + min(buffers, most, 8*min(size, most))
}
