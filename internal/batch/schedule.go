package batch

import (
	"cmp"
	"math"
	"slices"
	"sync"
)

// What the scheduler reckons with. A call of the library takes memory in
// proportion to its threads, up to a limit of its own.
const (
	// MemoryBudget is for the buffers of all files under way.
	MemoryBudget = 80 << 20

	memoryPerFile   = 512 << 10
	memoryPerThread = 4 << 20
	memoryPerCall   = 48 << 20
	// expansion is a generous ratio of a file's samples to its size.
	expansion = 8
	// large is the size from which a file that starts last leaves threads idle.
	large = 4 << 20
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
			share = min(idle, max(1, int(math.Ceil(float64(threads)*float64(size)/max(left, 1)))))
			cost = memoryPerFile + min(int64(share)*memoryPerThread, memoryPerCall, expansion*min(size, memoryPerCall))
			if share > 0 && cost <= memory {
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
