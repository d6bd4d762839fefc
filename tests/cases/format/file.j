; The file as a whole, and its version (JVMS 4.1, 4.8).
; versions: 52

;; a zip file named .class
; expect: invalid format.magic
.raw | .bytes x"504b0304 00000000 0000"

;; the file ends inside the pool
; expect: invalid format.truncated
.raw | .bytes x"cafebabe 00000000 0005 01 0004 41"

;; a pool with a count of zero
; expect: invalid format.constant-pool
.raw | .bytes x"cafebabe 00000000 0000 0021 0000 0000 0000 0000 0000 0000"

;; an unknown constant tag
; expect: invalid format.constant-pool
.raw | .bytes x"cafebabe 00000000 0002 02 0000 0021 0000 0000 0000 0000 0000 0000"

;; a long in the last slot of the pool
; expect: invalid format.constant-pool
.raw | .bytes x"cafebabe 00000000 0002 05 0000000000000001 0021 0000 0000 0000 0000 0000 0000"

;; a byte after the end
; expect: invalid format.trailing-bytes
.trailing x"00"

;; the range of versions
; expect v45 v45.3 v55.7 v55.65535 v61 v62 v69: valid
; expect v44 v56.7: invalid format.version UnsupportedClassVersionError
; expect v62 v69 java17: invalid format.version UnsupportedClassVersionError
; expect v70 v71 v72 v999: invalid format.version UnsupportedClassVersionError
.field f I

;; minor versions before Java 12
; expect v45.7 v52 v49.1 v52.1 v55.1 v55.65535: valid
; expect v49.1 v52.1 v55.1 java11: invalid format.version UnsupportedClassVersionError
; expect v55.65535 java11: valid format.preview
.field f I

;; a Code attribute of today in a class from before version 45.3
; expect v45.2 v45.3: valid
; expect v45.2 java11: invalid format.truncated
.method static m()V | .limit stack 1 | .limit locals 1 | return

;; the short Code attribute of those versions
; expect v45.2 v45.3: invalid format.truncated
; expect v45.2 java11: valid
.method static m()V | .attribute Code x"00 00 0001 b1 0000 0000"

;; preview features belong to one release
; expect v61.65535 java17: valid format.preview
; expect v61.65535 java25: invalid format.version UnsupportedClassVersionError
.field f I

;; no superclass
; expect: invalid format.supertypes
.super #0

;; an array as the superclass
; expect: invalid format.supertypes
.super [I

;; an array as the class
; expect: invalid format.supertypes
.class [I

;; an interface that extends a class
; expect: invalid format.supertypes
.interface I | .super java/lang/Number

;; an interface listed twice
; expect: invalid format.supertypes
.implements java/lang/Cloneable | .implements java/lang/Cloneable

;; two fields of one name and type
; expect: invalid format.duplicate-member
.field f I | .field static f I

;; two methods of one name and descriptor
; expect: invalid format.duplicate-member
.method native m()V | .method static native m()V

;; members that differ only in type
; expect: valid
.field f I | .field f J | .method native m()V | .method native m()I

;; duplicates named through different constants
; expect: invalid format.duplicate-member
.const #1 = Utf8 f | .const #2 = Utf8 f | .field #1 I | .field #2 I
