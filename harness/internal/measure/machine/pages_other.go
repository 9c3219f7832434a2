//go:build !linux

package machine

// AskForHugePages does nothing, since only Linux takes such advice.
func (Host) AskForHugePages() {}

// ForbidHugePages does nothing either.
func ForbidHugePages() (allow func()) { return func() {} }
