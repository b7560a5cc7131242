//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// CX counts the bytes of a Values that are done. These are the sizes of a Values, and of a row of a swarm's places.
#define V (4*const_SwarmSize)
#define P (8*const_SwarmSize)

// These are the places in series.
#define SINC 0
#define COS 28
#define EXP2 56
#define PI 84
#define LEAST_POWER 88
#define LEAST_VALUE 92
#define ONE (EXP2+24)

#define NEXT_VECTOR(LABEL) \
	ADDQ $32, CX \
	CMPQ CX, $V  \
	JLT  LABEL

#define TERM(AT, X, SUM) \
	VMULPS       X, SUM, SUM           \
	VBROADCASTSS ·series+(AT)(SB), Y15 \
	VADDPS       Y15, SUM, SUM

// HORNER puts a series at X into SUM. It uses Y15.
#define HORNER(AT, X, SUM) \
	VBROADCASTSS ·series+(AT)(SB), SUM \
	TERM(AT+4, X, SUM)                 \
	TERM(AT+8, X, SUM)                 \
	TERM(AT+12, X, SUM)                \
	TERM(AT+16, X, SUM)                \
	TERM(AT+20, X, SUM)                \
	TERM(AT+24, X, SUM)

// POWER puts 2 to the power of X into OUT. It uses X, WHOLE and Y15.
#define POWER(X, WHOLE, OUT) \
	VBROADCASTSS ·series+LEAST_POWER(SB), Y15 \
	VMAXPS       Y15, X, X                    \
	VROUNDPS     $0, X, WHOLE                 \
	VSUBPS       WHOLE, X, X                  \
	HORNER(EXP2, X, OUT)                      \
	VCVTPS2DQ    WHOLE, WHOLE                 \
	VPSLLD       $23, WHOLE, WHOLE            \
	VPADDD       WHOLE, OUT, OUT

// PRODUCT multiplies RE and IM by BRE and BIM. It uses T and U.
#define PRODUCT(RE, IM, BRE, BIM, T, U) \
	VMULPS BIM, IM, T  \
	VMULPS BIM, RE, U  \
	VMULPS BRE, RE, RE \
	VMULPS BRE, IM, IM \
	VSUBPS T, RE, RE   \
	VADDPS IM, U, IM

// FRACTION puts the fractions of the turns of four spins into OUT. It uses Y4 and Y5.
#define FRACTION(AT, OUT) \
	VMULPD     (AT)(SI)(CX*2), Y8, Y4      \
	VADDPD     Y4, Y12, Y4                 \
	VMULPD     (AT+P)(SI)(CX*2), Y9, Y5    \
	VADDPD     Y5, Y4, Y4                  \
	VMULPD     (AT+2*P)(SI)(CX*2), Y10, Y5 \
	VADDPD     Y5, Y4, Y4                  \
	VMULPD     (AT+3*P)(SI)(CX*2), Y11, Y5 \
	VADDPD     Y5, Y4, Y4                  \
	VROUNDPD   $0, Y4, Y5                  \
	VSUBPD     Y5, Y4, Y4                  \
	VCVTPD2PSY Y4, OUT

// func precessAVX2(s *Swarm, dst, before *Complexes, interval *Interval)
TEXT ·precessAVX2(SB), NOSPLIT, $0-32
	MOVQ         s+0(FP), SI
	MOVQ         dst+8(FP), DI
	MOVQ         before+16(FP), BX
	MOVQ         interval+24(FP), AX
	VBROADCASTSD (AX), Y8
	VBROADCASTSD 8(AX), Y9
	VBROADCASTSD 16(AX), Y10
	VBROADCASTSD 24(AX), Y11
	VBROADCASTSD Interval_Turns(AX), Y12
	VBROADCASTSS Interval_Decay(AX), Y13
	VBROADCASTSS ·series+LEAST_VALUE(SB), Y14
	XORQ         CX, CX

loop:
	FRACTION(0, X0)
	FRACTION(32, X1)
	VINSERTF128  $1, X1, Y0, Y0
	VBROADCASTSS ·series+PI(SB), Y1
	VMULPS       Y1, Y0, Y0         // half the angle
	VMULPS       Y0, Y0, Y1
	HORNER(SINC, Y1, Y2)
	HORNER(COS, Y1, Y3)
	VMULPS       Y0, Y2, Y2         // its sine, beside its cosine in Y3

	VMULPS Swarm_Rates(SI)(CX*1), Y13, Y4
	POWER(Y4, Y5, Y6)

	VMULPS Y3, Y3, Y0
	VMULPS Y2, Y2, Y1
	VSUBPS Y1, Y0, Y0
	VMULPS Y6, Y0, Y0
	VADDPS Y2, Y2, Y2
	VMULPS Y3, Y2, Y1
	VMULPS Y6, Y1, Y1

	VMOVUPS (BX)(CX*1), Y2
	VMOVUPS V(BX)(CX*1), Y3
	PRODUCT(Y2, Y3, Y0, Y1, Y4, Y5)
	VADDPS  Y14, Y2, Y2
	VADDPS  Y14, Y3, Y3
	VMOVUPS Y2, (DI)(CX*1)
	VMOVUPS Y3, V(DI)(CX*1)
	NEXT_VECTOR(loop)
	VZEROUPPER
	RET

// func recoverAVX2(z, rates *Values, decay float32)
TEXT ·recoverAVX2(SB), NOSPLIT, $0-20
	MOVQ         z+0(FP), DI
	MOVQ         rates+8(FP), SI
	VBROADCASTSS decay+16(FP), Y8
	VBROADCASTSS ·series+ONE(SB), Y9
	XORQ         CX, CX

loop:
	VMULPS  (SI)(CX*1), Y8, Y0
	POWER(Y0, Y1, Y2)
	VMOVUPS (DI)(CX*1), Y0
	VSUBPS  Y9, Y0, Y0
	VMULPS  Y2, Y0, Y0
	VADDPS  Y9, Y0, Y0
	VMOVUPS Y0, (DI)(CX*1)
	NEXT_VECTOR(loop)
	VZEROUPPER
	RET

// func weighAVX2(dst, a, b *Complexes)
TEXT ·weighAVX2(SB), NOSPLIT, $0-24
	MOVQ         dst+0(FP), DI
	MOVQ         a+8(FP), SI
	MOVQ         b+16(FP), BX
	VBROADCASTSS ·series+LEAST_VALUE(SB), Y14
	XORQ         CX, CX

loop:
	VMOVUPS (SI)(CX*1), Y0
	VMOVUPS V(SI)(CX*1), Y1
	VMOVUPS (BX)(CX*1), Y2
	VMOVUPS V(BX)(CX*1), Y3
	PRODUCT(Y0, Y1, Y2, Y3, Y4, Y5)
	VADDPS  Y14, Y0, Y0
	VADDPS  Y14, Y1, Y1
	VMOVUPS Y0, (DI)(CX*1)
	VMOVUPS Y1, V(DI)(CX*1)
	NEXT_VECTOR(loop)
	VZEROUPPER
	RET

// LOAD3 loads three vectors in a row.
#define LOAD3(AT, FROM, A, B, C) \
	VMOVUPS (AT)(FROM)(CX*1), A    \
	VMOVUPS (AT+32)(FROM)(CX*1), B \
	VMOVUPS (AT+64)(FROM)(CX*1), C

// ADD3 adds three vectors to the one at an offset from DI. It uses T.
#define ADD3(AT, A, B, C, T) \
	VADDPS  B, A, T        \
	VADDPS  C, T, T        \
	VADDPS  (AT)(DI), T, T \
	VMOVUPS T, (AT)(DI)

// func addSignalAVX2(sums *PartialSum, n int, first, step *Complexes)
//
// Three vectors of spins stay in Y0 to Y5 through all samples, with their steps in Y6 to Y11.
TEXT ·addSignalAVX2(SB), NOSPLIT, $0-32
	MOVQ first+16(FP), SI
	MOVQ step+24(FP), BX
	XORQ CX, CX

spins:
	MOVQ sums+0(FP), DI
	MOVQ n+8(FP), DX
	LOAD3(0, SI, Y0, Y1, Y2)
	LOAD3(V, SI, Y3, Y4, Y5)
	LOAD3(0, BX, Y6, Y7, Y8)
	LOAD3(V, BX, Y9, Y10, Y11)
	PCALIGN $32

samples:
	ADD3(0, Y0, Y1, Y2, Y12)
	ADD3(32, Y3, Y4, Y5, Y13)
	PRODUCT(Y0, Y3, Y6, Y9, Y14, Y15)
	PRODUCT(Y1, Y4, Y7, Y10, Y12, Y13)
	PRODUCT(Y2, Y5, Y8, Y11, Y14, Y15)
	ADDQ $64, DI
	DECQ DX
	JGT  samples

	ADDQ $96, CX
	CMPQ CX, $V
	JLT  spins
	VZEROUPPER
	RET

// PLUS and MINUS add a product to SUM, or take it away. They use Y15.
#define PLUS(A, B, SUM) \
	VMULPS A, B, Y15 \
	VADDPS Y15, SUM, SUM

#define MINUS(A, B, SUM) \
	VMULPS A, B, Y15 \
	VSUBPS Y15, SUM, SUM

#define WEIGHT(K, SUM) \
	VBROADCASTSS (4*K)(AX), Y3 \
	PLUS((K*V)(SI)(CX*1), Y3, SUM)

#define LOAD4(FROM, A, B, C, D) \
	VMOVUPS (FROM)(CX*1), A      \
	VMOVUPS V(FROM)(CX*1), B     \
	VMOVUPS (2*V)(FROM)(CX*1), C \
	VMOVUPS (3*V)(FROM)(CX*1), D

// func nutateAVX2(r *Rotations, f *Fields, n *Nutation)
TEXT ·nutateAVX2(SB), NOSPLIT, $0-24
	MOVQ         r+0(FP), DI
	MOVQ         f+8(FP), SI
	MOVQ         n+16(FP), AX
	VBROADCASTSS Nutation_Re(AX), Y12
	VBROADCASTSS Nutation_Im(AX), Y13
	XORQ         CX, CX

loop:
	VMOVUPS      Fields_Transmit(SI)(CX*1), Y0
	VMOVUPS      (Fields_Transmit+V)(SI)(CX*1), Y1
	PRODUCT(Y0, Y1, Y12, Y13, Y4, Y5)
	VBROADCASTSS Nutation_Z(AX), Y2
	WEIGHT(0, Y2)
	WEIGHT(1, Y2)
	WEIGHT(2, Y2)
	WEIGHT(3, Y2)

	VMULPS Y0, Y0, Y4
	PLUS(Y1, Y1, Y4)
	PLUS(Y2, Y2, Y4)
	HORNER(SINC, Y4, Y5)
	HORNER(COS, Y4, Y3)  // w of this step
	VMULPS Y5, Y0, Y0    // x
	VMULPS Y5, Y1, Y1    // y
	VMULPS Y5, Y2, Y2    // z

	LOAD4(DI, Y4, Y5, Y6, Y7)
	VMULPS  Y3, Y4, Y8
	MINUS(Y0, Y5, Y8)
	MINUS(Y1, Y6, Y8)
	MINUS(Y2, Y7, Y8)
	VMOVUPS Y8, (DI)(CX*1)
	VMULPS  Y3, Y5, Y8
	PLUS(Y0, Y4, Y8)
	PLUS(Y1, Y7, Y8)
	MINUS(Y2, Y6, Y8)
	VMOVUPS Y8, V(DI)(CX*1)
	VMULPS  Y3, Y6, Y8
	MINUS(Y0, Y7, Y8)
	PLUS(Y1, Y4, Y8)
	PLUS(Y2, Y5, Y8)
	VMOVUPS Y8, (2*V)(DI)(CX*1)
	VMULPS  Y3, Y7, Y8
	PLUS(Y0, Y6, Y8)
	MINUS(Y1, Y5, Y8)
	PLUS(Y2, Y4, Y8)
	VMOVUPS Y8, (3*V)(DI)(CX*1)
	NEXT_VECTOR(loop)
	VZEROUPPER
	RET

// CROSS puts (A × B - C × D) × Y7 into OUT.
#define CROSS(A, B, C, D, OUT) \
	VMULPS A, B, OUT \
	MINUS(C, D, OUT) \
	VMULPS Y7, OUT, OUT

// TURNED stores OLD + (Y0 × T + A × B - C × D) at an offset from DI.
#define TURNED(AT, OLD, T, A, B, C, D) \
	VMULPS  Y0, T, Y7   \
	PLUS(A, B, Y7)      \
	MINUS(C, D, Y7)     \
	VADDPS  Y7, OLD, Y7 \
	VMOVUPS Y7, (AT)(DI)(CX*1)

// func rotateAVX2(r *Rotations, v *Vectors)
TEXT ·rotateAVX2(SB), NOSPLIT, $0-16
	MOVQ         r+0(FP), SI
	MOVQ         v+8(FP), DI
	VBROADCASTSS ·series+ONE(SB), Y14
	VADDPS       Y14, Y14, Y14
	XORQ         CX, CX

loop:
	LOAD4(SI, Y0, Y1, Y2, Y3)
	VMOVUPS (DI)(CX*1), Y4
	VMOVUPS V(DI)(CX*1), Y5
	VMOVUPS (2*V)(DI)(CX*1), Y6
	VMULPS  Y0, Y0, Y7
	PLUS(Y1, Y1, Y7)
	PLUS(Y2, Y2, Y7)
	PLUS(Y3, Y3, Y7)
	VDIVPS  Y7, Y14, Y7
	CROSS(Y2, Y6, Y3, Y5, Y8)
	CROSS(Y3, Y4, Y1, Y6, Y9)
	CROSS(Y1, Y5, Y2, Y4, Y10)
	TURNED(0, Y4, Y8, Y2, Y10, Y3, Y9)
	TURNED(V, Y5, Y9, Y3, Y8, Y1, Y10)
	TURNED(2*V, Y6, Y10, Y1, Y9, Y2, Y8)
	NEXT_VECTOR(loop)
	VZEROUPPER
	RET

// func relaxAVX2(values, shares *Values, level float32)
TEXT ·relaxAVX2(SB), NOSPLIT, $0-20
	MOVQ         values+0(FP), DI
	MOVQ         shares+8(FP), SI
	VBROADCASTSS level+16(FP), Y8
	XORQ         CX, CX

loop:
	VMOVUPS (DI)(CX*1), Y0
	VSUBPS  Y8, Y0, Y1
	MINUS((SI)(CX*1), Y1, Y0)
	VMOVUPS Y0, (DI)(CX*1)
	NEXT_VECTOR(loop)
	VZEROUPPER
	RET

// func addTurnedAVX2(sum, values *Complexes, re, im float32)
TEXT ·addTurnedAVX2(SB), NOSPLIT, $0-24
	MOVQ         sum+0(FP), DI
	MOVQ         values+8(FP), SI
	VBROADCASTSS re+16(FP), Y8
	VBROADCASTSS im+20(FP), Y9
	XORQ         CX, CX

loop:
	VMOVUPS (SI)(CX*1), Y0
	VMOVUPS V(SI)(CX*1), Y1
	PRODUCT(Y0, Y1, Y8, Y9, Y4, Y5)
	VADDPS  (DI)(CX*1), Y0, Y0
	VADDPS  V(DI)(CX*1), Y1, Y1
	VMOVUPS Y0, (DI)(CX*1)
	VMOVUPS Y1, V(DI)(CX*1)
	NEXT_VECTOR(loop)
	VZEROUPPER
	RET

// ROW stores one axis of the mapped vectors, with its row of the matrix in A, B and C.
#define ROW(AXIS, A, B, C) \
	VBROADCASTSS (36+4*AXIS)(AX), Y3 \
	PLUS(Y0, A, Y3)                  \
	PLUS(Y1, B, Y3)                  \
	PLUS(Y2, C, Y3)                  \
	VMOVUPS      Y3, (AXIS*V)(DI)

#define COLUMN(K, A, B, C) \
	VBROADCASTSS (12*K)(AX), A   \
	VBROADCASTSS (12*K+4)(AX), B \
	VBROADCASTSS (12*K+8)(AX), C

// func affineAVX2(m *AffineMap, x *float32, n int)
TEXT ·affineAVX2(SB), NOSPLIT, $0-24
	MOVQ m+0(FP), AX
	MOVQ x+8(FP), DI
	MOVQ n+16(FP), CX
	COLUMN(0, Y4, Y5, Y6)
	COLUMN(1, Y7, Y8, Y9)
	COLUMN(2, Y10, Y11, Y12)

loop:
	VMOVUPS (DI), Y0
	VMOVUPS V(DI), Y1
	VMOVUPS (2*V)(DI), Y2
	ROW(0, Y4, Y7, Y10)
	ROW(1, Y5, Y8, Y11)
	ROW(2, Y6, Y9, Y12)
	ADDQ    $32, DI
	SUBQ    $8, CX
	JGT     loop
	VZEROUPPER
	RET
