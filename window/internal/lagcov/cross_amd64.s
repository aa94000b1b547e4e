#include "go_asm.h"
#include "textflag.h"

// func addCrossAVX2(sum *spectrum, a, b *series, weight float64)
TEXT ·addCrossAVX2(SB), NOSPLIT, $0-32
	MOVQ         sum+0(FP), DX
	MOVQ         a+8(FP), SI
	MOVQ         b+16(FP), DI
	VBROADCASTSD weight+24(FP), Y10
	XORQ         CX, CX

four:
	// Y4 + i Y5 = conj(U_a) V_b
	VMOVUPD      (series_u+spectrum_re)(SI)(CX*8), Y0
	VMOVUPD      (series_u+spectrum_im)(SI)(CX*8), Y1
	VMOVUPD      (series_v+spectrum_re)(DI)(CX*8), Y2
	VMOVUPD      (series_v+spectrum_im)(DI)(CX*8), Y3
	VMULPD       Y0, Y2, Y4
	VMULPD       Y0, Y3, Y5
	VFMADD231PD  Y1, Y3, Y4
	VFNMADD231PD Y1, Y2, Y5

	// Y4 + i Y5 += conj(U_b) V_a
	VMOVUPD      (series_u+spectrum_re)(DI)(CX*8), Y0
	VMOVUPD      (series_u+spectrum_im)(DI)(CX*8), Y1
	VMOVUPD      (series_v+spectrum_re)(SI)(CX*8), Y2
	VMOVUPD      (series_v+spectrum_im)(SI)(CX*8), Y3
	VFMADD231PD  Y0, Y2, Y4
	VFMADD231PD  Y0, Y3, Y5
	VFMADD231PD  Y1, Y3, Y4
	VFNMADD231PD Y1, Y2, Y5

	VFMADD213PD spectrum_re(DX)(CX*8), Y10, Y4
	VFMADD213PD spectrum_im(DX)(CX*8), Y10, Y5
	VMOVUPD     Y4, spectrum_re(DX)(CX*8)
	VMOVUPD     Y5, spectrum_im(DX)(CX*8)
	ADDQ        $4, CX
	CMPQ        CX, $const_bins
	JLT         four
	VZEROUPPER
	RET
