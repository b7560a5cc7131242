//go:build !noasm

#include "textflag.h"

// EACH runs STEP, which stores 32 bytes at (DI)(AX*1), over CX bytes. The first
// and the last vector overlap their neighbours, so that all the others are
// aligned and no tail is left. MASK keeps the offset a multiple of an element.
#define EACH(STEP, MASK) \
	XORQ AX, AX    \
	STEP           \
	SUBQ DI, AX    \
	ANDQ MASK, AX  \
	SUBQ $64, CX   \
	JMP  test      \
	PCALIGN $32    \
loop:              \
	STEP           \
	ADDQ $32, AX   \
	STEP           \
	ADDQ $32, AX   \
test:              \
	CMPQ AX, CX    \
	JLT  loop      \
	ADDQ $32, CX   \
	CMPQ AX, CX    \
	JGE  last      \
	STEP           \
last:              \
	MOVQ CX, AX    \
	STEP           \
	VZEROUPPER     \
	RET

#define SCALE \
	VMULPS  (SI)(AX*1), Y0, Y1 \
	VMOVUPS Y1, (DI)(AX*1)

// func scaleAVX2(dst, x *float32, n int, a float32)
TEXT ·scaleAVX2(SB), NOSPLIT, $0-28
	MOVQ         dst+0(FP), DI
	MOVQ         x+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSS a+24(FP), Y0
	SHLQ         $2, CX
	EACH(SCALE, $28)

#define MIX \
	VMULPS  (SI)(AX*1), Y0, Y3 \
	VMULPS  (R8)(AX*1), Y1, Y4 \
	VMULPS  (R9)(AX*1), Y2, Y5 \
	VADDPS  Y4, Y3, Y3         \
	VADDPS  Y5, Y3, Y3         \
	VMOVUPS Y3, (DI)(AX*1)

// func mixAVX2(dst, x, y, z *float32, n int, w *[3]float32)
TEXT ·mixAVX2(SB), NOSPLIT, $0-48
	MOVQ         dst+0(FP), DI
	MOVQ         x+8(FP), SI
	MOVQ         y+16(FP), R8
	MOVQ         z+24(FP), R9
	MOVQ         n+32(FP), CX
	MOVQ         w+40(FP), DX
	VBROADCASTSS (DX), Y0
	VBROADCASTSS 4(DX), Y1
	VBROADCASTSS 8(DX), Y2
	SHLQ         $2, CX
	EACH(MIX, $28)

// TURN multiplies by the real parts in Y0 and the imaginary parts in Y1.
#define TURN \
	VMOVUPS   (SI)(AX*1), Y2 \
	VSHUFPS   $0xb1, Y2, Y2, Y3 \
	VMULPS    Y0, Y2, Y2     \
	VMULPS    Y1, Y3, Y3     \
	VADDSUBPS Y3, Y2, Y2     \
	VMOVUPS   Y2, (DI)(AX*1)

// func turnAVX2(dst, x *complex64, n int, re, im float32)
TEXT ·turnAVX2(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	MOVQ         x+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSS re+24(FP), Y0
	VBROADCASTSS im+28(FP), Y1
	SHLQ         $3, CX
	EACH(TURN, $24)

#define MULTIPLY \
	VMOVSLDUP (R8)(AX*1), Y0 \
	VMOVSHDUP (R8)(AX*1), Y1 \
	TURN

// func multiplyAVX2(dst, x, y *complex64, n int)
TEXT ·multiplyAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ y+16(FP), R8
	MOVQ n+24(FP), CX
	SHLQ $3, CX
	EACH(MULTIPLY, $24)

// OSCILLATE turns four fine phasors by the coarse one in Y4 and Y5, and multiplies by them.
#define OSCILLATE \
	VMOVUPS   (R8)(AX*1), Y2    \
	VSHUFPS   $0xb1, Y2, Y2, Y3 \
	VMULPS    Y4, Y2, Y2        \
	VMULPS    Y5, Y3, Y3        \
	VADDSUBPS Y3, Y2, Y2        \
	VMOVSLDUP Y2, Y0            \
	VMOVSHDUP Y2, Y1            \
	TURN                        \
	ADDQ      $32, AX

// func oscillateAVX2(dst, x *complex64, fine *[Stretch]complex64, coarse *complex64, stretches int)
TEXT ·oscillateAVX2(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ fine+16(FP), R8
	MOVQ coarse+24(FP), R9
	MOVQ stretches+32(FP), CX

stretch:
	VBROADCASTSS (R9), Y4
	VBROADCASTSS 4(R9), Y5
	XORQ         AX, AX

loop:
	OSCILLATE
	OSCILLATE
	CMPQ AX, $256
	JLT  loop
	ADDQ AX, SI
	ADDQ AX, DI
	ADDQ $8, R9
	DECQ CX
	JGT  stretch
	VZEROUPPER
	RET

DATA counts<>+0(SB)/8, $0.0
DATA counts<>+8(SB)/8, $1.0
DATA counts<>+16(SB)/8, $2.0
DATA counts<>+24(SB)/8, $3.0
DATA counts<>+32(SB)/8, $4.0
GLOBL counts<>(SB), RODATA|NOPTR, $40

// func rampAVX2(dst *float32, n int, first, step float64)
TEXT ·rampAVX2(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	MOVQ         n+8(FP), CX
	VBROADCASTSD first+16(FP), Y0
	VBROADCASTSD step+24(FP), Y1
	VMOVUPD      counts<>(SB), Y2
	VBROADCASTSD counts<>+32(SB), Y4
	VADDPD       Y4, Y2, Y3
	VADDPD       Y4, Y4, Y4

loop:
	VMULPD     Y1, Y2, Y5
	VMULPD     Y1, Y3, Y6
	VADDPD     Y0, Y5, Y5
	VADDPD     Y0, Y6, Y6
	VCVTPD2PSY Y5, X5
	VCVTPD2PSY Y6, X6
	VMOVUPS    X5, (DI)
	VMOVUPS    X6, 16(DI)
	VADDPD     Y4, Y2, Y2
	VADDPD     Y4, Y3, Y3
	ADDQ       $32, DI
	SUBQ       $8, CX
	JGT        loop
	VZEROUPPER
	RET

// func narrowAVX2(dst *float32, x *float64, n int)
TEXT ·narrowAVX2(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ n+16(FP), CX

loop:
	VCVTPD2PSY (SI), X0
	VCVTPD2PSY 32(SI), X1
	VMOVUPS    X0, (DI)
	VMOVUPS    X1, 16(DI)
	ADDQ       $64, SI
	ADDQ       $32, DI
	SUBQ       $8, CX
	JGT        loop
	VZEROUPPER
	RET

// func widenAVX2(dst *float64, x *float32, n int)
TEXT ·widenAVX2(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ n+16(FP), CX

loop:
	VCVTPS2PD (SI), Y0
	VCVTPS2PD 16(SI), Y1
	VMOVUPD   Y0, (DI)
	VMOVUPD   Y1, 32(DI)
	ADDQ      $32, SI
	ADDQ      $64, DI
	SUBQ      $8, CX
	JGT       loop
	VZEROUPPER
	RET

// func peakAVX2(x *float32, n int) uint32
TEXT ·peakAVX2(SB), NOSPLIT, $0-20
	MOVQ     x+0(FP), SI
	MOVQ     n+8(FP), CX
	VPXOR    Y0, Y0, Y0
	VPCMPEQD Y2, Y2, Y2
	VPSRLD   $1, Y2, Y2

loop:
	VPAND   (SI), Y2, Y1
	VPMAXUD Y1, Y0, Y0
	ADDQ    $32, SI
	SUBQ    $8, CX
	JGT     loop

	VEXTRACTI128 $1, Y0, X1
	VPMAXUD      X1, X0, X0
	VPSHUFD      $0x4e, X0, X1
	VPMAXUD      X1, X0, X0
	VPSHUFD      $0xb1, X0, X1
	VPMAXUD      X1, X0, X0
	VMOVD        X0, AX
	MOVL         AX, ret+16(FP)
	VZEROUPPER
	RET

// func quantizeAVX2(dst *int16, x *float32, n int, gain float32, shift uint)
TEXT ·quantizeAVX2(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         x+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSS gain+24(FP), Y0
	VMOVQ        shift+32(FP), X3

loop:
	VMULPS    (SI), Y0, Y1
	VMULPS    32(SI), Y0, Y2
	VCVTPS2DQ Y1, Y1
	VCVTPS2DQ Y2, Y2
	VPACKSSDW Y2, Y1, Y1
	VPERMQ    $0xd8, Y1, Y1
	VPSRLW    X3, Y1, Y1
	VMOVDQU   Y1, (DI)
	ADDQ      $64, SI
	ADDQ      $32, DI
	SUBQ      $16, CX
	JGT       loop
	VZEROUPPER
	RET

// func setTopBitsAVX2(dst *int16, n int, angles *[4]Angle, step, bound Angle)
//
// Y0 to Y3 hold the angles of the first to the fourth word of each four.
TEXT ·setTopBitsAVX2(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         n+8(FP), CX
	MOVQ         angles+16(FP), SI
	VPBROADCASTQ step+24(FP), Y4
	VPBROADCASTQ bound+32(FP), Y5
	VMOVDQU      (SI), Y0
	VPADDQ       Y4, Y0, Y1
	VPADDQ       Y4, Y1, Y2
	VPADDQ       Y4, Y2, Y3
	VPSLLQ       $4, Y4, Y4

loop:
	VPCMPGTQ Y0, Y5, Y6
	VPCMPGTQ Y1, Y5, Y7
	VPCMPGTQ Y2, Y5, Y8
	VPCMPGTQ Y3, Y5, Y9
	VPBLENDW $0x22, Y7, Y6, Y6
	VPBLENDW $0x88, Y9, Y8, Y8
	VPBLENDD $0xaa, Y8, Y6, Y6
	VPSLLW   $15, Y6, Y6
	VPOR     (DI), Y6, Y6
	VMOVDQU  Y6, (DI)
	VPADDQ   Y4, Y0, Y0
	VPADDQ   Y4, Y1, Y1
	VPADDQ   Y4, Y2, Y2
	VPADDQ   Y4, Y3, Y3
	ADDQ     $32, DI
	SUBQ     $16, CX
	JGT      loop
	VZEROUPPER
	RET

// func interleaveAVX2(dst, a, b, c, d *int16, n int)
//
// Each word widens to 32 bits, beside that of the next row.
TEXT ·interleaveAVX2(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), R8
	MOVQ b+16(FP), R9
	MOVQ c+24(FP), R10
	MOVQ d+32(FP), R11
	MOVQ n+40(FP), CX
	XORQ AX, AX

loop:
	VPMOVZXWD  (R8)(AX*2), Y0
	VPMOVZXWD  (R9)(AX*2), Y1
	VPMOVZXWD  (R10)(AX*2), Y2
	VPMOVZXWD  (R11)(AX*2), Y3
	VPSLLD     $16, Y1, Y1
	VPSLLD     $16, Y3, Y3
	VPOR       Y1, Y0, Y0
	VPOR       Y3, Y2, Y2
	VPUNPCKLDQ Y2, Y0, Y1
	VPUNPCKHDQ Y2, Y0, Y3
	VPERM2I128 $0x20, Y3, Y1, Y0
	VPERM2I128 $0x31, Y3, Y1, Y2
	VMOVDQU    Y0, (DI)(AX*8)
	VMOVDQU    Y2, 32(DI)(AX*8)
	ADDQ       $8, AX
	CMPQ       AX, CX
	JLT        loop
	VZEROUPPER
	RET

// func phaseRampAVX2(dst *float32, n int, first, step Angle, unit float32)
//
// Y0 holds the angles 0 1 4 5 and Y1 the angles 2 3 6 7, so that one shuffle
// puts their high halves in order.
TEXT ·phaseRampAVX2(SB), NOSPLIT, $0-36
	MOVQ         dst+0(FP), DI
	MOVQ         n+8(FP), CX
	MOVQ         first+16(FP), AX
	VBROADCASTSS unit+32(FP), Y4
	VPBROADCASTQ step+24(FP), Y2
	VMOVQ        AX, X0
	ADDQ         step+24(FP), AX
	VPINSRQ      $1, AX, X0, X0
	VPSLLQ       $2, X2, X1
	VPADDQ       X0, X1, X1
	VINSERTI128  $1, X1, Y0, Y0
	VPSLLQ       $1, Y2, Y1
	VPADDQ       Y0, Y1, Y1
	VPSLLQ       $3, Y2, Y2
	PCALIGN      $32

loop:
	VSHUFPS   $0xdd, Y1, Y0, Y3
	VPADDQ    Y2, Y0, Y0
	VPADDQ    Y2, Y1, Y1
	VCVTDQ2PS Y3, Y3
	VMULPS    Y4, Y3, Y3
	VMOVUPS   Y3, (DI)
	ADDQ      $32, DI
	SUBQ      $8, CX
	JGT       loop
	VZEROUPPER
	RET
