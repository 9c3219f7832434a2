//go:build !linux

package perf

// host stands in for a system without perf_event.
type host struct{ kernel kernel }

func thisHost(int) host { return host{} }

func pin(cpu int) (int, func(), error) { return cpu, func() {}, nil }

func (host) resolve(name string) ([]encoding, string, error) {
	return nil, name, unavailable("perf_event exists only on Linux; run there for counts")
}

func (host) explain(_ encoding, err error) error { return err }
