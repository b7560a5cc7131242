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
GLOBL bytes<>(SB), RODATA|NOPTR, $32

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

// func integersAVX2(line *byte, dst *[8]uint32) (count, length int)
TEXT ·integersAVX2(SB), NOSPLIT, $0-32
	MOVQ         line+0(FP), SI
	VPBROADCASTD bytes<>+12(SB), Y8
	VPBROADCASTD bytes<>+16(SB), Y9
	VPBROADCASTD bytes<>+4(SB), Y10
	VMOVDQU      (SI), Y0
	VMOVDQU      32(SI), Y1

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
	JZ      other
	TZCNTQ  CX, R8
	MOVBLZX (SI)(R8*1), DX
	CMPB    DX, $10
	JEQ     ended
	CMPB    DX, $13
	JNE     other

ended:
	BLSMSKQ CX, CX
	ANDQ    CX, AX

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
	JNZ  other

	// BX marks the byte behind each field.
	ANDNQ   BX, AX, BX
	POPCNTQ BX, R9
	CMPQ    R9, $8
	JGT     other

	PAIR(X0)
	PAIR(X1)
	PAIR(X4)
	PAIR(X5)
	VINSERTI128  $1, X4, Y0, Y0
	VINSERTI128  $1, X5, Y1, Y1
	VPCMPEQB     Y7, Y7, Y7
	VPBROADCASTD bytes<>+20(SB), Y11
	VPBROADCASTD bytes<>+24(SB), Y12
	VPBROADCASTD bytes<>+28(SB), Y13
	VALUES(Y0)
	VALUES(Y1)
	VPACKUSDW    Y1, Y0, Y0
	VPMADDWD     Y13, Y0, Y0
	MOVQ         dst+8(FP), DI
	VMOVDQU      Y0, (DI)
	VZEROUPPER
	MOVQ         R9, count+16(FP)
	MOVQ         R8, length+24(FP)
	RET

other:
	VZEROUPPER
	MOVQ $0, count+16(FP)
	MOVQ $0, length+24(FP)
	RET
