#include "go_asm.h"
#include "textflag.h"

// func dotAVX2(x, y []float64) float64
TEXT ·dotAVX2(SB), NOSPLIT, $0-56
	MOVQ   x_base+0(FP), SI
	MOVQ   x_len+8(FP), CX
	MOVQ   y_base+24(FP), DI
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1

eight:
	CMPQ        CX, $8
	JLT         fold
	VMOVUPD     (SI), Y2
	VMOVUPD     32(SI), Y3
	VFMADD231PD (DI), Y2, Y0
	VFMADD231PD 32(DI), Y3, Y1
	ADDQ        $64, SI
	ADDQ        $64, DI
	SUBQ        $8, CX
	JMP         eight

fold:
	VADDPD       Y1, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VHADDPD      X0, X0, X0

one:
	DECQ        CX
	JLT         done
	VMOVSD      (SI)(CX*8), X2
	VFMADD231SD (DI)(CX*8), X2, X0
	JMP         one

done:
	VZEROUPPER
	MOVSD X0, ret+48(FP)
	RET

// func axpyAVX2(a float64, x, y []float64)
TEXT ·axpyAVX2(SB), NOSPLIT, $0-56
	VBROADCASTSD a+0(FP), Y0
	MOVQ         x_base+8(FP), SI
	MOVQ         x_len+16(FP), CX
	MOVQ         y_base+32(FP), DI

four:
	CMPQ        CX, $4
	JLT         one
	VMOVUPD     (DI), Y1
	VFMADD231PD (SI), Y0, Y1
	VMOVUPD     Y1, (DI)
	ADDQ        $32, SI
	ADDQ        $32, DI
	SUBQ        $4, CX
	JMP         four

one:
	DECQ        CX
	JLT         done
	VMOVSD      (DI)(CX*8), X1
	VFMADD231SD (SI)(CX*8), X0, X1
	VMOVSD      X1, (DI)(CX*8)
	JMP         one

done:
	VZEROUPPER
	RET

// A tile of c is four rows by one, two or three vectors, held in Y0 to Y11.
// DX points at the tile, whose rows are R8 bytes apart; R13 is three rows.
#define LOAD(off, r0, r1, r2, r3) \
	VMOVUPD off(DX), r0;       \
	VMOVUPD off(DX)(R8*1), r1; \
	VMOVUPD off(DX)(R8*2), r2; \
	VMOVUPD off(DX)(R13*1), r3

#define STORE(off, r0, r1, r2, r3) \
	VMOVUPD r0, off(DX);       \
	VMOVUPD r1, off(DX)(R8*1); \
	VMOVUPD r2, off(DX)(R8*2); \
	VMOVUPD r3, off(DX)(R13*1)

#define COLUMN(off, r0, r1, r2, r3) \
	VFMADD231PD off(DI), Y12, r0; \
	VFMADD231PD off(DI), Y13, r1; \
	VFMADD231PD off(DI), Y14, r2; \
	VFMADD231PD off(DI), Y15, r3

#define SPREAD \
	VBROADCASTSD (SI), Y12;       \
	VBROADCASTSD (SI)(R9*1), Y13; \
	VBROADCASTSD (SI)(R9*2), Y14; \
	VBROADCASTSD (SI)(R12*1), Y15

#define STEP \
	ADDQ R10, SI; \
	ADDQ R11, DI; \
	DECQ CX

// func gemmAVX2(p *product)
TEXT ·gemmAVX2(SB), NOSPLIT, $8-8
	MOVQ p+0(FP), AX
	MOVQ product_cols(AX), R8
	MOVQ product_rowStep(AX), R9
	MOVQ product_innerStep(AX), R10
	MOVQ product_bStride(AX), R11
	SHLQ $3, R8
	SHLQ $3, R9
	SHLQ $3, R10
	SHLQ $3, R11
	LEAQ (R9)(R9*2), R12
	LEAQ (R8)(R8*2), R13
	MOVQ product_c(AX), DX
	MOVQ product_a(AX), R14
	MOVQ product_rows(AX), CX
	MOVQ CX, left-8(SP)

rows:
	XORQ BX, BX

tile:
	MOVQ R14, SI
	MOVQ product_b(AX), DI
	ADDQ BX, DI
	MOVQ R8, CX
	SUBQ BX, CX
	JEQ  next
	CMPQ CX, $32
	JEQ  single
	CMPQ CX, $64
	JEQ  double
	CMPQ CX, $128
	JEQ  double
	MOVQ product_inner(AX), CX
	LOAD(0, Y0, Y1, Y2, Y3)
	LOAD(32, Y4, Y5, Y6, Y7)
	LOAD(64, Y8, Y9, Y10, Y11)

triples:
	SPREAD
	COLUMN(0, Y0, Y1, Y2, Y3)
	COLUMN(32, Y4, Y5, Y6, Y7)
	COLUMN(64, Y8, Y9, Y10, Y11)
	STEP
	JNE  triples
	STORE(0, Y0, Y1, Y2, Y3)
	STORE(32, Y4, Y5, Y6, Y7)
	STORE(64, Y8, Y9, Y10, Y11)
	ADDQ $96, BX
	ADDQ $96, DX
	JMP  tile

double:
	MOVQ product_inner(AX), CX
	LOAD(0, Y0, Y1, Y2, Y3)
	LOAD(32, Y4, Y5, Y6, Y7)

doubles:
	SPREAD
	COLUMN(0, Y0, Y1, Y2, Y3)
	COLUMN(32, Y4, Y5, Y6, Y7)
	STEP
	JNE  doubles
	STORE(0, Y0, Y1, Y2, Y3)
	STORE(32, Y4, Y5, Y6, Y7)
	ADDQ $64, BX
	ADDQ $64, DX
	JMP  tile

single:
	MOVQ product_inner(AX), CX
	LOAD(0, Y0, Y1, Y2, Y3)

singles:
	SPREAD
	COLUMN(0, Y0, Y1, Y2, Y3)
	STEP
	JNE  singles
	STORE(0, Y0, Y1, Y2, Y3)
	ADDQ $32, DX

next:
	ADDQ R13, DX
	LEAQ (R14)(R9*4), R14
	SUBQ $4, left-8(SP)
	JNE  rows
	VZEROUPPER
	RET

// ROTATE stores (re + i·im)·(cos + i·sin); it spoils re and Y9.
#define ROTATE(re, im, cos, sin, toRe, toIm) \
	VMULPD       re, sin, Y9; \
	VMULPD       re, cos, re; \
	VFMADD231PD  im, cos, Y9; \
	VFNMADD231PD im, sin, re; \
	VMOVUPD      re, toRe;    \
	VMOVUPD      Y9, toIm

// func radix4AVX2(p *pass)
TEXT ·radix4AVX2(SB), NOSPLIT, $0-8
	MOVQ  p+0(FP), AX
	MOVQ  pass_xRe(AX), SI
	MOVQ  pass_xIm(AX), DI
	MOVQ  pass_yRe(AX), R8
	MOVQ  pass_yIm(AX), R9
	MOVQ  pass_stride(AX), R10
	SHLQ  $3, R10              // between outputs
	MOVQ  pass_groups(AX), R11
	IMULQ R10, R11             // between inputs
	LEAQ  (R10)(R10*2), R12
	LEAQ  (R11)(R11*2), R13
	XORQ  BX, BX               // the group's offset

group:
	MOVQ         pass_cos(AX), CX
	MOVQ         pass_sin(AX), DX
	ADDQ         BX, CX
	ADDQ         BX, DX
	VBROADCASTSD (CX), Y10
	VBROADCASTSD (DX), Y11
	VBROADCASTSD (CX)(BX*1), Y12
	VBROADCASTSD (DX)(BX*1), Y13
	VBROADCASTSD (CX)(BX*2), Y14
	VBROADCASTSD (DX)(BX*2), Y15
	MOVQ         R10, CX

butterfly:
	VMOVUPD (SI), Y0
	VMOVUPD (DI), Y1
	VSUBPD  (SI)(R11*2), Y0, Y4
	VSUBPD  (DI)(R11*2), Y1, Y5
	VADDPD  (SI)(R11*2), Y0, Y0
	VADDPD  (DI)(R11*2), Y1, Y1
	VMOVUPD (SI)(R11*1), Y2
	VMOVUPD (DI)(R11*1), Y3
	VSUBPD  (SI)(R13*1), Y2, Y6
	VSUBPD  (DI)(R13*1), Y3, Y7
	VADDPD  (SI)(R13*1), Y2, Y2
	VADDPD  (DI)(R13*1), Y3, Y3
	VADDPD  Y2, Y0, Y8
	VADDPD  Y3, Y1, Y9
	VMOVUPD Y8, (R8)
	VMOVUPD Y9, (R9)
	VSUBPD  Y2, Y0, Y0
	VSUBPD  Y3, Y1, Y1
	ROTATE(Y0, Y1, Y12, Y13, (R8)(R10*2), (R9)(R10*2))
	VADDPD  Y7, Y4, Y0
	VSUBPD  Y6, Y5, Y1
	ROTATE(Y0, Y1, Y10, Y11, (R8)(R10*1), (R9)(R10*1))
	VSUBPD  Y7, Y4, Y0
	VADDPD  Y6, Y5, Y1
	ROTATE(Y0, Y1, Y14, Y15, (R8)(R12*1), (R9)(R12*1))
	ADDQ    $32, SI
	ADDQ    $32, DI
	ADDQ    $32, R8
	ADDQ    $32, R9
	SUBQ    $32, CX
	JNE     butterfly
	ADDQ    R12, R8
	ADDQ    R12, R9
	ADDQ    R10, BX
	CMPQ    BX, R11
	JLT     group
	VZEROUPPER
	RET
