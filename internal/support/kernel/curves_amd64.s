//go:build !noasm

#include "textflag.h"

// The numbers from 0 to 8, as float32.
DATA steps<>+0(SB)/4, $0x00000000
DATA steps<>+4(SB)/4, $0x3f800000
DATA steps<>+8(SB)/4, $0x40000000
DATA steps<>+12(SB)/4, $0x40400000
DATA steps<>+16(SB)/4, $0x40800000
DATA steps<>+20(SB)/4, $0x40a00000
DATA steps<>+24(SB)/4, $0x40c00000
DATA steps<>+28(SB)/4, $0x40e00000
DATA steps<>+32(SB)/4, $0x41000000
GLOBL steps<>(SB), RODATA|NOPTR, $36

// func cubicAVX2(dst *float32, n int, first float32, c *[4]float32)
TEXT ·cubicAVX2(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	MOVQ         n+8(FP), CX
	VBROADCASTSS first+16(FP), Y4
	MOVQ         c+24(FP), SI
	VBROADCASTSS 0(SI), Y0
	VBROADCASTSS 4(SI), Y1
	VBROADCASTSS 8(SI), Y2
	VBROADCASTSS 12(SI), Y3
	VADDPS       steps<>(SB), Y4, Y4
	VBROADCASTSS steps<>+32(SB), Y5

loop:
	VMULPS  Y4, Y3, Y6
	VADDPS  Y2, Y6, Y6
	VMULPS  Y4, Y6, Y6
	VADDPS  Y1, Y6, Y6
	VMULPS  Y4, Y6, Y6
	VADDPS  Y0, Y6, Y6
	VMOVUPS Y6, (DI)
	VADDPS  Y5, Y4, Y4
	ADDQ    $32, DI
	SUBQ    $8, CX
	JGT     loop
	VZEROUPPER
	RET

// func straightAVX2(values *float32, n int, s *Straight) int
TEXT ·straightAVX2(SB), NOSPLIT, $0-32
	MOVQ         values+0(FP), DI
	MOVQ         n+8(FP), CX
	MOVQ         s+16(FP), SI
	VBROADCASTSS 0(SI), Y0  // From
	VBROADCASTSS 4(SI), Y1  // To
	VBROADCASTSS 8(SI), Y2  // Gain
	VBROADCASTSS 12(SI), Y3 // Offset
	XORQ         AX, AX

loop:
	VMOVUPS   (DI)(AX*4), Y4
	VCMPPS    $0x1d, Y0, Y4, Y5 // value >= From
	VCMPPS    $0x11, Y1, Y4, Y6 // value < To
	VANDPS    Y5, Y6, Y5
	VMOVMSKPS Y5, DX
	CMPL      DX, $0xff
	JNE       done
	VMULPS    Y2, Y4, Y4
	VADDPS    Y3, Y4, Y4
	VMOVUPS   Y4, (DI)(AX*4)
	ADDQ      $8, AX
	CMPQ      AX, CX
	JLT       loop

done:
	MOVQ AX, ret+24(FP)
	VZEROUPPER
	RET

// func weightedSumAVX2(sum, rows *Vector, weights *float64, n int)
TEXT ·weightedSumAVX2(SB), NOSPLIT, $0-32
	MOVQ   sum+0(FP), DI
	MOVQ   rows+8(FP), SI
	MOVQ   weights+16(FP), DX
	MOVQ   n+24(FP), CX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1

loop:
	VBROADCASTSD (DX), Y2
	VMULPD       (SI), Y2, Y2
	VADDPD       Y2, Y0, Y0
	DECQ         CX
	JEQ          done
	VBROADCASTSD 8(DX), Y3
	VMULPD       32(SI), Y3, Y3
	VADDPD       Y3, Y1, Y1
	ADDQ         $64, SI
	ADDQ         $16, DX
	DECQ         CX
	JNE          loop

done:
	VADDPD  Y1, Y0, Y0
	VMOVUPD Y0, (DI)
	VZEROUPPER
	RET
