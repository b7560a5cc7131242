//go:build !noasm

#include "textflag.h"

DATA bytes<>+0(SB)/4, $0x3f3f3f3f  // the last byte below '@'
DATA bytes<>+4(SB)/4, $0x20202020  // space, and the bit of lower case
DATA bytes<>+8(SB)/4, $0x65656565  // 'e'
DATA bytes<>+12(SB)/4, $0x30303030 // '0'
DATA bytes<>+16(SB)/4, $0x09090909
DATA bytes<>+20(SB)/4, $0x010a010a // bytes 10, 1
DATA bytes<>+24(SB)/4, $0x00010064 // words 100, 1
DATA bytes<>+28(SB)/4, $0x00012710 // words 10000, 1
DATA bytes<>+32(SB)/4, $0x2e2e2e2e // '.'
GLOBL bytes<>(SB), RODATA|NOPTR, $36

DATA hundredMillion<>+0(SB)/8, $1e8
GLOBL hundredMillion<>(SB), RODATA|NOPTR, $8

// NUMERIC sets a bit of mask for each of the 32 bytes at mem that is below '@', or e or E.
#define NUMERIC(mem, mask) \
	VMOVDQU   mem, Y0;    \
	VPMINUB   Y0, Y8, Y1; \
	VPCMPEQB  Y0, Y1, Y1; \
	VPOR      Y0, Y9, Y0; \
	VPCMPEQB  Y0, Y10, Y0; \
	VPOR      Y0, Y1, Y0; \
	VPMOVMSKB Y0, mask

// func numericPrefixAVX2(b []byte) int
TEXT ·numericPrefixAVX2(SB), NOSPLIT, $0-32
	MOVQ         b_base+0(FP), SI
	MOVQ         b_len+8(FP), CX
	VPBROADCASTD bytes<>+0(SB), Y8
	VPBROADCASTD bytes<>+4(SB), Y9
	VPBROADCASTD bytes<>+8(SB), Y10
	XORQ         AX, AX

loop:
	CMPQ AX, CX
	JGE  done
	NUMERIC((SI)(AX*1), BX)
	NUMERIC(32(SI)(AX*1), DX)
	SHLQ $32, DX
	ORQ  DX, BX
	ADDQ $64, AX
	XORQ $-1, BX
	JZ   loop
	TZCNTQ BX, BX
	LEAQ -64(AX)(BX*1), AX

done:
	VZEROUPPER
	MOVQ AX, ret+24(FP)
	RET

// JOIN packs the byte masks of Y2 and Y3 into the 64 bits of mask.
#define JOIN(mask) \
	VPMOVMSKB Y2, mask; \
	VPMOVMSKB Y3, DX;   \
	SHLQ      $32, DX;  \
	ORQ       DX, mask

// FIELD points DX eight bytes before the end of the next field, whose end is the lowest bit of BX.
#define FIELD \
	TZCNTQ BX, DX; \
	BLSRQ  BX, BX

// PAIR loads the last eight bytes of each of the next two fields into x.
#define PAIR(x) \
	FIELD;                  \
	VMOVQ   -8(SI)(DX*1), x; \
	FIELD;                  \
	VMOVHPS -8(SI)(DX*1), x, x

// VALUES turns each eight bytes of y into two four-digit numbers. It first
// clears all that comes before the last run of digits.
#define VALUES(y) \
	VPSUBB     Y8, y, y;    \
	VPMINUB    y, Y9, Y2;   \
	VPCMPEQB   y, Y2, Y2;   \
	VPXOR      Y2, Y7, Y2;  \
	VPSRLQ     $8, Y2, Y3;  \
	VPOR       Y3, Y2, Y2;  \
	VPSRLQ     $16, Y2, Y3; \
	VPOR       Y3, Y2, Y2;  \
	VPSRLQ     $32, Y2, Y3; \
	VPOR       Y3, Y2, Y2;  \
	VPANDN     y, Y2, y;    \
	VPMADDUBSW Y11, y, y;   \
	VPMADDWD   Y12, y, y

// func integerRowsAVX2(b []byte, start int, rows []Row, columns int) (count, next int)
TEXT ·integerRowsAVX2(SB), NOSPLIT, $0-80
	MOVQ         b_base+0(FP), R10
	MOVQ         b_len+8(FP), R11
	ADDQ         R10, R11
	MOVQ         start+24(FP), SI
	ADDQ         R10, SI
	MOVQ         rows_base+32(FP), DI
	MOVQ         rows_len+40(FP), R12
	MOVQ         columns+56(FP), R13
	VPCMPEQB     Y7, Y7, Y7
	VPBROADCASTD bytes<>+12(SB), Y8
	VPBROADCASTD bytes<>+16(SB), Y9
	VPBROADCASTD bytes<>+4(SB), Y10
	VPBROADCASTD bytes<>+20(SB), Y11
	VPBROADCASTD bytes<>+24(SB), Y12
	VPBROADCASTD bytes<>+28(SB), Y13

line:
	CMPQ    SI, R11
	JCC     done
	VMOVDQU (SI), Y0
	VMOVDQU 32(SI), Y1

	// AX marks the digits, and CX the spaces.
	VPSUBB   Y8, Y0, Y4
	VPSUBB   Y8, Y1, Y5
	VPMINUB  Y4, Y9, Y2
	VPMINUB  Y5, Y9, Y3
	VPCMPEQB Y4, Y2, Y2
	VPCMPEQB Y5, Y3, Y3
	JOIN(AX)
	VPCMPEQB Y0, Y10, Y2
	VPCMPEQB Y1, Y10, Y3
	JOIN(CX)

	// The first byte that is neither must end the line. R8 is its index.
	ORQ     AX, CX
	XORQ    $-1, CX
	JZ      done
	TZCNTQ  CX, R8
	MOVBLZX (SI)(R8*1), DX
	CMPB    DX, $10
	JEQ     ended
	CMPB    DX, $13
	JNE     done

ended:
	BLSMSKQ CX, CX
	ANDQ    CX, AX
	JZ      blank

	// No run of nine digits.
	LEAQ (AX)(AX*1), BX
	MOVQ BX, CX
	ANDQ AX, CX
	LEAQ (CX*4), DX
	ANDQ DX, CX
	MOVQ CX, DX
	SHLQ $4, DX
	ANDQ DX, CX
	ADDQ CX, CX
	ANDQ AX, CX
	JNZ  done

	// BX marks the byte behind each field.
	ANDNQ   BX, AX, BX
	POPCNTQ BX, R9
	CMPQ    R9, R13
	JNE     done

	PAIR(X0)
	PAIR(X1)
	PAIR(X4)
	PAIR(X5)
	VINSERTI128 $1, X4, Y0, Y0
	VINSERTI128 $1, X5, Y1, Y1
	VALUES(Y0)
	VALUES(Y1)
	VPACKUSDW   Y1, Y0, Y0
	VPMADDWD    Y13, Y0, Y0
	VMOVDQU     Y0, (DI)
	MOVQ        SI, DX
	SUBQ        R10, DX
	MOVQ        DX, 32(DI)
	ADDQ        $40, DI
	DECQ        R12

blank:
	LEAQ  1(SI)(R8*1), SI
	TESTQ R12, R12
	JNZ   line

done:
	VZEROUPPER
	MOVQ rows_len+40(FP), AX
	SUBQ R12, AX
	SUBQ R10, SI
	MOVQ AX, count+64(FP)
	MOVQ SI, next+72(FP)
	RET

// func decimalsAVX2(b []byte, start int, dst []float64, skip uint64, forms *decimalForms) (count, next int)
TEXT ·decimalsAVX2(SB), NOSPLIT, $0-88
	MOVQ         b_base+0(FP), R11
	MOVQ         start+24(FP), SI
	ADDQ         R11, SI
	ADDQ         b_len+8(FP), R11
	MOVQ         dst_base+32(FP), DI
	MOVQ         dst_len+40(FP), R12
	LEAQ         (DI)(R12*8), R12
	MOVQ         skip+56(FP), R13
	MOVQ         forms+64(FP), R10
	MOVQ         $0x100002400, R15     // the bits of space, CR and LF
	VPBROADCASTD bytes<>+32(SB), X7
	VPBROADCASTD bytes<>+12(SB), X8
	VPBROADCASTD bytes<>+16(SB), X9
	VPBROADCASTD bytes<>+4(SB), X10
	VPBROADCASTD bytes<>+20(SB), X11
	VPBROADCASTD bytes<>+24(SB), X12
	VPBROADCASTD bytes<>+28(SB), X13
	MOVQ         SI, R14               // the end of the last number
	JMP          field

separator:
	BTQ  AX, R13
	JCC  done
	INCQ SI

field:
	CMPQ    SI, R11
	JCC     done
	MOVBLZX (SI), AX
	CMPL    AX, $32
	JLS     separator

	// CX is the field's length, and DX the byte behind it.
	VMOVDQU   (SI), X0
	VPMINUB   X0, X10, X1
	VPCMPEQB  X0, X1, X1
	VPMOVMSKB X1, CX
	TZCNTL    CX, CX
	JCS       done
	MOVBLZX   (SI)(CX*1), DX
	BTQ       DX, R15
	JCC       done

	// BX marks the digits, R8 the points, and AX a minus. With at least one digit
	// and at most one point, they must be all that there is.
	VPSUBB    X8, X0, X1
	VPMINUB   X1, X9, X2
	VPCMPEQB  X1, X2, X2
	VPMOVMSKB X2, BX
	VPCMPEQB  X0, X7, X3
	VPMOVMSKB X3, R8
	CMPL      AX, $45
	SETEQ     AX
	BZHIL     CX, BX, BX
	JZ        done
	BZHIL     CX, R8, R8
	BLSIL     R8, R9
	ORL       AX, BX
	ORL       R9, BX
	POPCNTL   BX, BX
	CMPL      BX, CX
	JNE       done

	// The form lines the digits up on the right, and has the power of ten.
	BTSL       CX, R8
	TZCNTL     R8, R8
	MOVL       CX, BX
	SHLL       $4, BX
	ADDL       R8, BX
	SHLL       $5, BX
	VPAND      X2, X1, X1
	VPSHUFB    (R10)(BX*1), X1, X1
	VPMADDUBSW X11, X1, X1
	VPMADDWD   X12, X1, X1
	VPACKUSDW  X1, X1, X1
	VPMADDWD   X13, X1, X1
	VCVTDQ2PD  X1, X1
	VPERMILPD  $1, X1, X2
	VMULSD     hundredMillion<>(SB), X1, X1
	VADDSD     X2, X1, X1
	LEAQ       (BX)(AX*8), BX
	VDIVSD     16(R10)(BX*1), X1, X1
	VMOVSD     X1, (DI)

	ADDQ $8, DI
	LEAQ (SI)(CX*1), R14
	CMPQ DI, R12
	JCC  done
	LEAQ 1(SI)(CX*1), SI
	BTQ  DX, R13
	JCS  field

done:
	SUBQ dst_base+32(FP), DI
	SHRQ $3, DI
	SUBQ b_base+0(FP), R14
	MOVQ DI, count+72(FP)
	MOVQ R14, next+80(FP)
	RET
