package lagcov

import "golang.org/x/sys/cpu"

func addCross(sum *spectrum, a, b *series, weight float64) {
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		addCrossAVX2(sum, a, b, weight)
	} else {
		addCrossGo(sum, a, b, weight)
	}
}

//go:noescape
func addCrossAVX2(sum *spectrum, a, b *series, weight float64)
