package container

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

// A caller's reader, writer or sink may run on any worker. If it panics, the
// panic travels back as an error, so that the caller can recover it.
type panicked struct{ value any }

func (p panicked) Error() string { return fmt.Sprint("panic: ", p.value) }

func catch(f func() error) (err error) {
	defer func() {
		switch value := recover().(type) {
		case nil:
		case runtime.Error: // a bug, so keep where it happened
			err = panicked{fmt.Errorf("%w\n\n%s", value, debug.Stack())}
		default:
			err = panicked{value}
		}
	}()
	return f()
}

// resume undoes catch.
func resume(err error) error {
	if p, ok := err.(panicked); ok {
		panic(p.value)
	}
	return err
}

// elsewhere runs f on a new goroutine, and ends as f does.
func elsewhere(f func() error) error {
	result := make(chan error, 1)
	go func() {
		defer close(result)
		result <- catch(f)
	}()
	err, returned := <-result
	if !returned {
		runtime.Goexit()
	}
	return resume(err)
}
