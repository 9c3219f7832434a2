//go:build !linux

package machine

// ForgetPageAdvice has nothing to do: only Linux takes any.
func (Host) ForgetPageAdvice() {}
