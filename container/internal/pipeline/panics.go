package pipeline

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

// A caller's reader, writer or sink may run on any worker. If it panics, the
// panic travels back as an error, so that the caller can recover it.
type panicked struct{ value any }

func (p panicked) Error() string { return fmt.Sprint("panic: ", p.value) }

// catch calls f, and returns a panic in it as an error.
func catch(f func() error) (err error) {
	defer func() {
		switch value := recover().(type) {
		case nil:
		case runtime.Error: // This is a bug, so say where it happened.
			err = panicked{fmt.Errorf("%w\n\n%s", value, debug.Stack())}
		default:
			err = panicked{value}
		}
	}()
	return f()
}

// resume raises again a panic that catch has turned into err. It returns any other err.
func resume(err error) error {
	if p, ok := err.(panicked); ok {
		panic(p.value)
	}
	return err
}

// Elsewhere runs f on a new goroutine, and then returns, panics or ends the calling
// goroutine, whichever f did.
func Elsewhere(f func() error) error {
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
