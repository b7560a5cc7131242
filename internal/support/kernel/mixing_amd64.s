//go:build !noasm

#include "textflag.h"

// COLUMNS loads the matrix at a register into Y0, Y1 and Y2.
#define COLUMNS(R) \
	VMOVUPD (R), Y0   \
	VMOVUPD 32(R), Y1 \
	VMOVUPD 64(R), Y2

// APPLY puts the matrix times the three values at an offset from SI into OUT. It uses Y4 and Y5.
#define APPLY(AT, OUT) \
	VBROADCASTSD (AT+0)(SI), OUT \
	VBROADCASTSD (AT+8)(SI), Y4  \
	VBROADCASTSD (AT+16)(SI), Y5 \
	VMULPD       Y0, OUT, OUT    \
	VMULPD       Y1, Y4, Y4      \
	VMULPD       Y2, Y5, Y5      \
	VADDPD       Y4, OUT, OUT    \
	VADDPD       Y5, OUT, OUT

// SIZES makes a register the mask that takes the sign off a float.
#define SIZES(R) \
	VPCMPEQD R, R, R \
	VPSRLQ   $1, R, R

// func rangeAVX2(r *Range, m *Matrix, points *[3]float64, n int)
TEXT ·rangeAVX2(SB), NOSPLIT, $0-32
	MOVQ r+0(FP), DI
	MOVQ m+8(FP), AX
	MOVQ points+16(FP), SI
	MOVQ n+24(FP), CX
	COLUMNS(AX)
	APPLY(0, Y6)
	VMOVAPD Y6, Y7
	JMP     next

loop:
	APPLY(0, Y3)
	VMINPD Y3, Y6, Y6
	VMAXPD Y3, Y7, Y7

next:
	ADDQ    $24, SI
	DECQ    CX
	JGT     loop
	VMOVUPD Y6, (DI)
	VMOVUPD Y7, 32(DI)
	VZEROUPPER
	RET

// func timeAboveAVX2(sum *Vector, m *Matrix, edges *Edge, n int, size float64)
TEXT ·timeAboveAVX2(SB), NOSPLIT, $0-40
	MOVQ         sum+0(FP), DI
	MOVQ         m+8(FP), AX
	MOVQ         edges+16(FP), SI
	MOVQ         n+24(FP), CX
	VBROADCASTSD size+32(FP), Y8
	VMOVUPD      (DI), Y7
	COLUMNS(AX)
	SIZES(Y9)
	VXORPD       Y10, Y10, Y10

loop:
	APPLY(0, Y3)
	VANDPD       Y9, Y3, Y3
	VCMPPD       $0x1e, Y8, Y3, Y3 // greater than
	VORPD        Y3, Y10, Y6
	VMOVAPD      Y3, Y10
	VBROADCASTSD 24(SI), Y4
	VANDPD       Y4, Y6, Y6
	VADDPD       Y6, Y7, Y7
	ADDQ         $32, SI
	DECQ         CX
	JGT          loop
	VMOVUPD      Y7, (DI)
	VZEROUPPER
	RET

// FILTER moves the state in a register on by the response at AX, with an input.
#define FILTER(AT, INPUT, STATE) \
	VMULPD (AT)(AX), STATE, STATE  \
	VMULPD (AT+96)(AX), INPUT, Y4  \
	VADDPD Y4, STATE, STATE

// func filtersAVX2(f *Filters, m *Matrix, extra *Vector, steps *FilterStep, n int, least float64) float64
//
// Y10 to Y12 hold the states. The fourth place of every response is 0.
TEXT ·filtersAVX2(SB), NOSPLIT, $0-56
	MOVQ         f+0(FP), DI
	MOVQ         m+8(FP), AX
	MOVQ         extra+16(FP), BX
	MOVQ         steps+24(FP), SI
	MOVQ         n+32(FP), CX
	VBROADCASTSD least+40(FP), Y13
	VMOVUPD      (BX), Y8
	VMOVUPD      (DI), Y10
	VMOVUPD      32(DI), Y11
	VMOVUPD      64(DI), Y12
	VXORPD       X7, X7, X7
	COLUMNS(AX)
	SIZES(Y9)
	PCALIGN      $32

loop:
	MOVQ    24(SI), AX
	APPLY(0, Y3)
	VADDPD  Y8, Y3, Y3
	VMOVAPD Y13, Y8
	VANDPD  Y9, Y3, Y6
	FILTER(0, Y3, Y10)
	FILTER(32, Y6, Y11)
	FILTER(64, Y3, Y12)

	VANDPD       Y9, Y10, Y3
	VANDPD       Y9, Y12, Y5
	VADDPD       Y11, Y3, Y3
	VADDPD       Y5, Y3, Y3
	VMULPD       Y3, Y3, Y3
	VEXTRACTF128 $1, Y3, X4
	VADDPD       X4, X3, X3
	VUNPCKHPD    X3, X3, X4
	VADDSD       X4, X3, X3
	VMAXSD       X3, X7, X7
	ADDQ         $32, SI
	DECQ         CX
	JGT          loop

	VMOVUPD Y10, (DI)
	VMOVUPD Y11, 32(DI)
	VMOVUPD Y12, 64(DI)
	VMOVSD  X7, ret+48(FP)
	VZEROUPPER
	RET

// DECAY moves filter K on by the response at AX, with the input in Y3, and adds its state to Y6.
#define DECAY(K) \
	VBROADCASTSD (16*K)(AX), Y4    \
	VBROADCASTSD (16*K+8)(AX), Y5  \
	VMULPD       (32*K)(DI), Y4, Y4 \
	VMULPD       Y3, Y5, Y5        \
	VADDPD       Y5, Y4, Y4        \
	VMOVUPD      Y4, (32*K)(DI)    \
	VADDPD       Y4, Y6, Y6

// func decaysAVX2(d *Decays, m *Matrix, steps *DecayStep, n int, least float64) (float64, int)
TEXT ·decaysAVX2(SB), NOSPLIT, $0-56
	MOVQ         d+0(FP), DI
	MOVQ         m+8(FP), AX
	MOVQ         steps+16(FP), SI
	MOVQ         n+24(FP), CX
	VBROADCASTSD least+32(FP), Y8
	VXORPD       X7, X7, X7
	VBLENDPD     $8, Y7, Y8, Y8    // so that the fourth place stays 0
	COLUMNS(AX)
	XORQ         BX, BX
	XORQ         DX, DX

loop:
	MOVQ   24(SI), AX
	APPLY(0, Y3)
	VADDPD Y8, Y3, Y3
	VXORPD Y6, Y6, Y6
	DECAY(0)
	DECAY(1)
	DECAY(2)
	DECAY(3)
	DECAY(4)
	DECAY(5)
	DECAY(6)
	DECAY(7)
	DECAY(8)
	DECAY(9)
	DECAY(10)
	DECAY(11)

	VMULPD       Y6, Y6, Y3
	VEXTRACTF128 $1, Y3, X4
	VADDPD       X4, X3, X3
	VUNPCKHPD    X3, X3, X4
	VADDSD       X4, X3, X3
	VUCOMISD     X7, X3
	CMOVQHI      BX, DX
	VMAXSD       X7, X3, X7
	ADDQ         $32, SI
	INCQ         BX
	CMPQ         BX, CX
	JLT          loop

	VMOVSD X7, ret+40(FP)
	MOVQ   DX, ret1+48(FP)
	VZEROUPPER
	RET

// AXIS puts four values of an output axis into OUT, from the inputs in Y0, Y1 and Y2.
#define AXIS(AT, OUT) \
	VBROADCASTSD (AT+0)(DX), OUT \
	VBROADCASTSD (AT+32)(DX), Y7 \
	VBROADCASTSD (AT+64)(DX), Y8 \
	VBROADCASTSD (AT)(BX), Y9    \
	VMULPD       Y0, OUT, OUT    \
	VMULPD       Y1, Y7, Y7      \
	VMULPD       Y2, Y8, Y8      \
	VADDPD       Y7, OUT, OUT    \
	VADDPD       Y8, OUT, OUT    \
	VADDPD       Y9, OUT, OUT

DATA places<>+0(SB)/8, $0.0
DATA places<>+8(SB)/8, $1.0
DATA places<>+16(SB)/8, $2.0
DATA places<>+24(SB)/8, $3.0
DATA places<>+32(SB)/8, $4.0
GLOBL places<>(SB), RODATA|NOPTR, $40

// func rowsAVX2(dst *Vector, x, y, z *float64, n int, times *Times, origin *[3]float64, m *Matrix)
//
// It works out four rows column by column, in Y3 to Y6, and then transposes them.
TEXT ·rowsAVX2(SB), NOSPLIT, $0-64
	MOVQ         dst+0(FP), DI
	MOVQ         x+8(FP), SI
	MOVQ         y+16(FP), R8
	MOVQ         z+24(FP), R9
	MOVQ         n+32(FP), CX
	MOVQ         times+40(FP), AX
	MOVQ         origin+48(FP), BX
	MOVQ         m+56(FP), DX
	VBROADCASTSD (AX), Y10
	VBROADCASTSD 8(AX), Y11
	VBROADCASTSD 16(AX), Y12
	VMOVUPD      places<>(SB), Y13
	VBROADCASTSD places<>+32(SB), Y14
	XORQ         AX, AX

loop:
	VMULPD  Y11, Y13, Y3
	VADDPD  Y10, Y3, Y3
	VDIVPD  Y12, Y3, Y3
	VADDPD  Y14, Y13, Y13
	VMOVUPD (SI)(AX*8), Y0
	VMOVUPD (R8)(AX*8), Y1
	VMOVUPD (R9)(AX*8), Y2
	AXIS(0, Y4)
	AXIS(8, Y5)
	AXIS(16, Y6)

	VUNPCKLPD  Y4, Y3, Y0
	VUNPCKHPD  Y4, Y3, Y1
	VUNPCKLPD  Y6, Y5, Y2
	VUNPCKHPD  Y6, Y5, Y3
	VPERM2F128 $0x20, Y2, Y0, Y4
	VPERM2F128 $0x20, Y3, Y1, Y5
	VPERM2F128 $0x31, Y2, Y0, Y6
	VPERM2F128 $0x31, Y3, Y1, Y7
	VMOVUPD    Y4, (DI)
	VMOVUPD    Y5, 32(DI)
	VMOVUPD    Y6, 64(DI)
	VMOVUPD    Y7, 96(DI)
	ADDQ       $128, DI
	ADDQ       $4, AX
	CMPQ       AX, CX
	JLT        loop
	VZEROUPPER
	RET

// FOLD combines the four values of a register by an operation, and leaves the result in its first place.
#define FOLD(OPERATION, WHOLE, HALF) \
	VEXTRACTF128 $1, WHOLE, X0   \
	OPERATION    X0, HALF, HALF  \
	VUNPCKHPD    HALF, HALF, X0  \
	OPERATION    X0, HALF, HALF

// WIDEN takes four values of an axis into its least and its greatest, and squares them in OUT.
#define WIDEN(AT, OUT, LEAST, GREATEST) \
	AXIS(AT, OUT)                   \
	VMINPD OUT, LEAST, LEAST        \
	VMAXPD OUT, GREATEST, GREATEST  \
	VMULPD OUT, OUT, OUT

// func widenRangeAVX2(r *Range, squares, x, y, z *float64, n int, origin *[3]float64, m *Matrix) float64
//
// Y10 to Y12 hold the least values, Y13 to Y15 the greatest, and Y6 the least square.
TEXT ·widenRangeAVX2(SB), NOSPLIT, $0-72
	MOVQ         r+0(FP), R10
	MOVQ         squares+8(FP), DI
	MOVQ         x+16(FP), SI
	MOVQ         y+24(FP), R8
	MOVQ         z+32(FP), R9
	MOVQ         n+40(FP), CX
	MOVQ         origin+48(FP), BX
	MOVQ         m+56(FP), DX
	VBROADCASTSD (R10), Y10
	VBROADCASTSD 8(R10), Y11
	VBROADCASTSD 16(R10), Y12
	VBROADCASTSD 32(R10), Y13
	VBROADCASTSD 40(R10), Y14
	VBROADCASTSD 48(R10), Y15
	VPCMPEQD     Y6, Y6, Y6
	VPSLLQ       $53, Y6, Y6
	VPSRLQ       $1, Y6, Y6    // which leaves infinity
	XORQ         AX, AX

loop:
	VMOVUPD (SI)(AX*8), Y0
	VMOVUPD (R8)(AX*8), Y1
	VMOVUPD (R9)(AX*8), Y2
	WIDEN(0, Y3, Y10, Y13)
	WIDEN(8, Y4, Y11, Y14)
	WIDEN(16, Y5, Y12, Y15)
	VADDPD  Y4, Y3, Y3
	VADDPD  Y5, Y3, Y3
	VMOVUPD Y3, (DI)(AX*8)
	VMINPD  Y3, Y6, Y6
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     loop

	FOLD(VMINPD, Y10, X10)
	FOLD(VMINPD, Y11, X11)
	FOLD(VMINPD, Y12, X12)
	FOLD(VMAXPD, Y13, X13)
	FOLD(VMAXPD, Y14, X14)
	FOLD(VMAXPD, Y15, X15)
	FOLD(VMINPD, Y6, X6)
	VMOVSD X10, (R10)
	VMOVSD X11, 8(R10)
	VMOVSD X12, 16(R10)
	VMOVSD X13, 32(R10)
	VMOVSD X14, 40(R10)
	VMOVSD X15, 48(R10)
	VMOVSD X6, ret+64(FP)
	VZEROUPPER
	RET

// TURNS puts four biased sums into OUT.
#define TURNS(AT, OUT) \
	VMULPD (AT)(SI)(AX*8), Y8, OUT \
	VMULPD (AT)(R8)(AX*8), Y9, Y12 \
	VMULPD (AT)(R9)(AX*8), Y10, Y13 \
	VADDPD Y12, OUT, OUT           \
	VADDPD Y13, OUT, OUT           \
	VADDPD Y11, OUT, OUT

// func phaseSumAVX2(dst *float32, x, y, z *float64, n int, w *[3]float64, first, step Angle, bias float64, unit float32)
//
// Y0 holds the angles 0 to 3 and Y1 the angles 4 to 7. Each shuffle leaves eight halves in the order 0 1 4 5 2 3 6 7.
TEXT ·phaseSumAVX2(SB), NOSPLIT, $0-76
	MOVQ         dst+0(FP), DI
	MOVQ         x+8(FP), SI
	MOVQ         y+16(FP), R8
	MOVQ         z+24(FP), R9
	MOVQ         n+32(FP), CX
	MOVQ         w+40(FP), DX
	VBROADCASTSD (DX), Y8
	VBROADCASTSD 8(DX), Y9
	VBROADCASTSD 16(DX), Y10
	VBROADCASTSD bias+64(FP), Y11
	VBROADCASTSS unit+72(FP), Y4
	MOVQ         first+48(FP), AX
	VPBROADCASTQ step+56(FP), Y2
	VMOVQ        AX, X0
	ADDQ         step+56(FP), AX
	VPINSRQ      $1, AX, X0, X0
	VPSLLQ       $1, X2, X1
	VPADDQ       X0, X1, X1
	VINSERTI128  $1, X1, Y0, Y0
	VPSLLQ       $2, Y2, Y1
	VPADDQ       Y0, Y1, Y1
	VPSLLQ       $3, Y2, Y2
	XORQ         AX, AX
	PCALIGN      $32

loop:
	TURNS(0, Y5)
	TURNS(32, Y6)
	VSHUFPS   $0x88, Y6, Y5, Y5
	VSHUFPS   $0xdd, Y1, Y0, Y3
	VPADDQ    Y2, Y0, Y0
	VPADDQ    Y2, Y1, Y1
	VPADDD    Y5, Y3, Y3
	VPERMQ    $0xd8, Y3, Y3
	VCVTDQ2PS Y3, Y3
	VMULPS    Y4, Y3, Y3
	VMOVUPS   Y3, (DI)(AX*4)
	ADDQ      $8, AX
	CMPQ      AX, CX
	JLT       loop
	VZEROUPPER
	RET
