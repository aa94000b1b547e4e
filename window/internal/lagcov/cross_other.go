//go:build !amd64

package lagcov

func addCross(sum *spectrum, a, b *series, weight float64) { addCrossGo(sum, a, b, weight) }
