package sensing

import "modald/internal/base/input/timing"

// Mark is timing.Mark.
type Mark = timing.Mark

// Rate is timing.Rate.
func Rate(marks []Mark) float64 { return timing.Rate(marks) }
