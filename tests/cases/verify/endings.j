; The last instruction of a method. The real JVMs are also asked about every other opcode there.
; versions: 49 50 51

;; a lookupswitch without pairs ends the code
; expect: valid
; expect jvm v51: invalid verify.bad-instruction
.method static m()V | top: | .stack same | iconst_0 | lookupswitch default : top

;; a lookupswitch with one pair ends the code
; expect: valid
.method static m()V | top: | .stack same | iconst_0 | lookupswitch 1 : top default : top

;; a lookupswitch without pairs comes before the end
; expect: valid
.method static m()V | iconst_0 | lookupswitch default : end | end: | .stack same | return
