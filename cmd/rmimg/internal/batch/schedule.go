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
	// large is the size from which a file starts early. If it started last, it would
	// still be running when the other threads had nothing left to do.
	large = 4 << 20
	// huge is the size from which a file is taken to gain from all threads. A smaller
	// one may be a single compressed image, which only one thread can read.
	huge = 256 << 20
)

// Each calls work for every input, with the number of threads that it may use.
// Calls overlap, within the given threads and the MemoryBudget.
//
// A file that is a tenth of the bytes yet to be done gets a tenth of the threads.
// So a lone file gets them all, and many files run side by side on one thread each,
// which also suits the formats that only one thread can read. Large files go first,
// and the others in their order.
func Each(inputs []Input, threads int, work func(i, threads int)) {
	order := make([]int, len(inputs))
	left := 0.0 // the weight of the inputs that are not yet done
	for i, in := range inputs {
		order[i] = i
		left += float64(weight(in))
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Compare(max(weight(inputs[b]), large), max(weight(inputs[a]), large))
	})

	var mu sync.Mutex
	var running sync.WaitGroup
	finished := sync.NewCond(&mu)
	idle := threads
	memory := int64(MemoryBudget)
	for _, i := range order {
		size := weight(inputs[i])
		var share int
		var cost int64
		mu.Lock()
		for {
			share = max(1, int(math.Ceil(float64(threads)*float64(size)/max(left, 1))))
			if size >= huge && int64(threads)*memoryFor(size, 1) > MemoryBudget {
				share = threads // too few such files fit side by side
			}
			share = min(share, idle)
			cost = memoryFor(size, share)
			if share > 0 && cost <= memory {
				break
			}
			finished.Wait()
		}
		idle -= share
		memory -= cost
		mu.Unlock()
		running.Go(func() {
			work(i, share)
			mu.Lock()
			defer mu.Unlock()
			idle += share
			memory += cost
			left -= float64(size)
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

// memoryFor estimates the memory that the library takes for a file: a few bands of
// 128 rows for each thread, up to limits of its own. It supposes that the file is one
// frame, twice as wide as high, whose samples take at most eight times the file's size.
func memoryFor(size int64, threads int) int64 {
	const (
		fixed          = 512 << 10
		leastPerThread = 2 << 20
		mostPerThread  = 16 << 20
		most           = 48 << 20
	)
	band := 128 * int64(2*math.Sqrt(float64(size)))
	buffers := min(max(3*band, leastPerThread), mostPerThread) * int64(2*threads-1)
	return fixed + min(buffers, most, 8*min(size, most))
}
