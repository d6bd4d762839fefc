; module-info.class, as java.lang.module.ModuleDescriptor.read judges it (JVMS 4.7.25).
; The Module attribute is: name, flags, version; then the tables requires, exports, opens, uses and provides.
; versions: 53

;; the least module
; expect v53: valid
; expect v52: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.attribute Module x"000100000000 0001 000200000000 0000 0000 0000 0000"

;; every table and attribute
; expect: valid
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.const #3 = Package a | .const #4 = Class a/S | .const #5 = Class a/T | .const #6 = Utf8 linux | .const #7 = Module n
.attribute Module x"000100000000 0001 000200000000 0001 0003000000010007 0001 000300000000 0001 0004 0001 000400010005"
.attribute ModulePackages x"0001 0003" | .attribute ModuleMainClass x"0005" | .attribute ModuleTarget x"0006"
.attribute ModuleResolution x"0009" | .attribute ModuleHashes x"0006 0001 0007 0001 ff"

;; no Module attribute
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base

;; another flag
; expect: invalid format.module InvalidModuleDescriptorException
.class public module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.attribute Module x"000100000000 0001 000200000000 0000 0000 0000 0000"

;; a field
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.attribute Module x"000100000000 0001 000200000000 0000 0000 0000 0000"
.field f I

;; an attribute of classes
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.attribute Module x"000100000000 0001 000200000000 0000 0000 0000 0000"
.deprecated

;; bytes after the end
; expect: valid
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.attribute Module x"000100000000 0001 000200000000 0000 0000 0000 0000"
.trailing x"00"

;; a dynamic constant
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.const #3 = Dynamic 0 c I
.attribute Module x"000100000000 0001 000200000000 0000 0000 0000 0000"

;; an illegal module name
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module "a:b" | .const #2 = Module java.base
.attribute Module x"000100000000 0001 000200000000 0000 0000 0000 0000"

;; an escaped module name
; expect: valid
.class module module-info | .super #0 | .const #1 = Module "a\\:b" | .const #2 = Module java.base
.attribute Module x"000100000000 0001 000200000000 0000 0000 0000 0000"

;; java.base is not required
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.attribute Module x"000100000000 0000 0000 0000 0000 0000"

;; a module requires itself
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.attribute Module x"000100000000 0002 000200000000 000100000000 0000 0000 0000 0000"

;; java.base is required statically
; expect v53: valid
; expect v54: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.attribute Module x"000100000000 0001 000200400000 0000 0000 0000 0000"

;; java.base is required transitively
; expect v53 v54: valid
; expect v54 java17: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.attribute Module x"000100000000 0001 000200200000 0000 0000 0000 0000"

;; java.base is required synthetically
; expect java17: valid
; expect java25: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.attribute Module x"000100000000 0001 000210000000 0000 0000 0000 0000"

;; a version that does not parse
; expect: valid
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.const #3 = Utf8 "-"
.attribute Module x"000100000003 0001 000200000003 0000 0000 0000 0000"

;; a package exported twice
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.const #3 = Package a
.attribute Module x"000100000000 0001 000200000000 0002 000300000000 000300000000 0000 0000 0000"

;; a package that is no identifier
; expect: valid
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.const #3 = Package a-b/int
.attribute Module x"000100000000 0001 000200000000 0001 000300000000 0000 0000 0000"

;; an open module that opens a package
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.const #3 = Package a
.attribute Module x"000100200000 0001 000200000000 0000 0001 000300000000 0000 0000"

;; an export that ModulePackages lacks
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.const #3 = Package a
.attribute Module x"000100000000 0001 000200000000 0001 000300000000 0000 0000 0000"
.attribute ModulePackages x"0000"

;; a used service in no package
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.const #3 = Class S
.attribute Module x"000100000000 0001 000200000000 0000 0000 0001 0003 0000"

;; a used service that is no identifier
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.const #3 = Class a/b-c
.attribute Module x"000100000000 0001 000200000000 0000 0000 0001 0003 0000"

;; a used service in a package named by a keyword
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.const #3 = Class int/S
.attribute Module x"000100000000 0001 000200000000 0000 0000 0001 0003 0000"

;; a used service with a contextual keyword
; expect: valid
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.const #3 = Class record/é
.attribute Module x"000100000000 0001 000200000000 0000 0000 0001 0003 0000"

;; a provided service in no package
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.const #3 = Class S | .const #4 = Class a/T
.attribute Module x"000100000000 0001 000200000000 0000 0000 0000 0001 000300010004"

;; a provided service and provider that are no identifiers
; expect: valid
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.const #3 = Class a/b-c | .const #4 = Class a/d-e
.attribute Module x"000100000000 0001 000200000000 0000 0000 0000 0001 000300010004"

;; a provider in no package
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.const #3 = Class a/S | .const #4 = Class T
.attribute Module x"000100000000 0001 000200000000 0000 0000 0000 0001 000300010004"

;; a provider listed twice
; expect: valid
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.const #3 = Class a/S | .const #4 = Class a/T
.attribute Module x"000100000000 0001 000200000000 0000 0000 0000 0001 0003000200040004"

;; a service with no provider
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.const #3 = Class a/S
.attribute Module x"000100000000 0001 000200000000 0000 0000 0000 0001 00030000"

;; a main class in no package
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.const #3 = Class Main
.attribute Module x"000100000000 0001 000200000000 0000 0000 0000 0000"
.attribute ModuleMainClass x"0003"

;; a ModuleTarget that is no string
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.attribute Module x"000100000000 0001 000200000000 0000 0000 0000 0000"
.attribute ModuleTarget x"0001"

;; a ModuleResolution with two warnings
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.attribute Module x"000100000000 0001 000200000000 0000 0000 0000 0000"
.attribute ModuleResolution x"0006"

;; an empty hash
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module m | .const #2 = Module java.base
.const #3 = Utf8 SHA
.attribute Module x"000100000000 0001 000200000000 0000 0000 0000 0000"
.attribute ModuleHashes x"0003 0001 0002 0000"

;; a zero byte in a module's name
; expect: invalid format.module InvalidModuleDescriptorException
.class module module-info | .super #0 | .const #1 = Module "a\x00" | .const #2 = Module java.base
.attribute Module x"000100000000 0001 000200000000 0000 0000 0000 0000"
