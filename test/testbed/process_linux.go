package testbed

import "syscall"

// dieWithParent keeps a server from outliving a test binary that timed out or panicked.
func dieWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
