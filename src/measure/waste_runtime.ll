; What `pde-waste` links into each module. All the modules of a program share one copy.
;
; Threads race on these tables. That blurs the counts and does no other harm: indices are masked, and a pointer in a
; table is null or a counter.

; An operation that has run: its ticket, its `dead` counter until it is needed, the tickets of two operands, and the
; length of the longest unneeded chain that ends in it.
%Run = type { i64, ptr, i64, i64, i64 }
; A byte: where the store that last wrote it starts and ends; at the start, also its epoch and its counter until read.
%Byte = type { i64, i64, i64, ptr }

@pde.waste.runs = linkonce_odr hidden global [1048576 x %Run] zeroinitializer
@pde.waste.bytes = linkonce_odr hidden global [1048576 x %Byte] zeroinitializer
@pde.waste.numbers = linkonce_odr hidden global [65536 x i64] zeroinitializer
@pde.waste.tickets = linkonce_odr hidden global i64 0
@pde.waste.serial = linkonce_odr hidden global i64 0
@pde.waste.epoch = linkonce_odr hidden global i64 0

define linkonce_odr hidden i64 @pde.waste.add(ptr %counter, i64 %amount) alwaysinline nounwind {
  %old = load volatile i64, ptr %counter
  %new = add i64 %old, %amount
  store volatile i64 %new, ptr %counter
  ret i64 %new
}

define linkonce_odr hidden i64 @pde.waste.mix(i64 %a, i64 %b) nounwind {
  %turned = call i64 @llvm.fshl.i64(i64 %a, i64 %a, i64 23)
  %both = xor i64 %turned, %b
  %spread = mul i64 %both, -7046029254386353131
  %high = lshr i64 %spread, 32
  %mixed = xor i64 %spread, %high
  ret i64 %mixed
}

; A new value number.
define linkonce_odr hidden i64 @pde.waste.fresh() nounwind {
  %serial = call i64 @pde.waste.add(ptr @pde.waste.serial, i64 1)
  %number = call i64 @pde.waste.mix(i64 %serial, i64 -1)
  ret i64 %number
}

; Uninstrumented code may have read every store so far.
define linkonce_odr hidden void @pde.waste.escape() nounwind {
  call i64 @pde.waste.add(ptr @pde.waste.epoch, i64 1)
  ret void
}

; Records %number under %key, and counts a repeat if it was there already.
define linkonce_odr hidden void @pde.waste.recall(ptr %repeats, i64 %key, i64 %number) nounwind {
  %index = and i64 %key, 65535
  %slot = getelementptr i64, ptr @pde.waste.numbers, i64 %index
  %old = load volatile i64, ptr %slot
  store volatile i64 %number, ptr %slot
  %same = icmp eq i64 %old, %number
  %counted = icmp ne ptr %repeats, null
  %counts = and i1 %same, %counted
  br i1 %counts, label %count, label %done
count:
  call i64 @pde.waste.add(ptr %repeats, i64 1)
  br label %done
done:
  ret void
}

; The record of a ticket that is still in the table and not yet needed, or null.
define linkonce_odr hidden ptr @pde.waste.unneeded(i64 %ticket) nounwind {
  %index = and i64 %ticket, 1048575
  %run = getelementptr %Run, ptr @pde.waste.runs, i64 %index
  %filed = load volatile i64, ptr %run
  %same = icmp eq i64 %filed, %ticket
  %real = icmp ne i64 %ticket, 0
  %found = and i1 %same, %real
  %result = select i1 %found, ptr %run, ptr null
  ret ptr %result
}

; Marks an operation as needed, and all that it used. `start` keeps the recursion under 1000 deep.
define linkonce_odr hidden void @pde.waste.need(i64 %ticket) nounwind {
  %run = call ptr @pde.waste.unneeded(i64 %ticket)
  %none = icmp eq ptr %run, null
  br i1 %none, label %done, label %mark
mark:
  store volatile i64 0, ptr %run
  %dead.at = getelementptr %Run, ptr %run, i32 0, i32 1
  %dead = load volatile ptr, ptr %dead.at
  %uncounted = icmp eq ptr %dead, null
  br i1 %uncounted, label %operands, label %revive
revive:
  call i64 @pde.waste.add(ptr %dead, i64 -1)
  br label %operands
operands:
  %a.at = getelementptr %Run, ptr %run, i32 0, i32 2
  %b.at = getelementptr %Run, ptr %run, i32 0, i32 3
  %a = load volatile i64, ptr %a.at
  %b = load volatile i64, ptr %b.at
  call void @pde.waste.need(i64 %a)
  call void @pde.waste.need(i64 %b)
  br label %done
done:
  ret void
}

define linkonce_odr hidden i64 @pde.waste.depth(i64 %ticket) nounwind {
  %run = call ptr @pde.waste.unneeded(i64 %ticket)
  %none = icmp eq ptr %run, null
  br i1 %none, label %needed, label %unneeded
unneeded:
  %depth.at = getelementptr %Run, ptr %run, i32 0, i32 4
  %depth = load volatile i64, ptr %depth.at
  ret i64 %depth
needed:
  ret i64 0
}

; Records an operation, dead until it is needed, and returns its ticket. With no counter it only joins two tickets.
define linkonce_odr hidden i64 @pde.waste.start(ptr %dead, i64 %a, i64 %b) nounwind {
  %a.depth = call i64 @pde.waste.depth(i64 %a)
  %b.depth = call i64 @pde.waste.depth(i64 %b)
  %deepest = call i64 @llvm.umax.i64(i64 %a.depth, i64 %b.depth)
  %depth = add i64 %deepest, 1
  %ticket = call i64 @pde.waste.add(ptr @pde.waste.tickets, i64 1)
  %index = and i64 %ticket, 1048575
  %run = getelementptr %Run, ptr @pde.waste.runs, i64 %index
  %dead.at = getelementptr %Run, ptr %run, i32 0, i32 1
  %a.at = getelementptr %Run, ptr %run, i32 0, i32 2
  %b.at = getelementptr %Run, ptr %run, i32 0, i32 3
  %depth.at = getelementptr %Run, ptr %run, i32 0, i32 4
  store volatile ptr %dead, ptr %dead.at
  store volatile i64 %a, ptr %a.at
  store volatile i64 %b, ptr %b.at
  store volatile i64 %depth, ptr %depth.at
  store volatile i64 %ticket, ptr %run
  %uncounted = icmp eq ptr %dead, null
  br i1 %uncounted, label %filed, label %count
count:
  call i64 @pde.waste.add(ptr %dead, i64 1)
  br label %filed
filed:
  ; A long sum would fall out of the table before its result is used.
  %long = icmp uge i64 %depth, 1000
  br i1 %long, label %assume, label %done
assume:
  call void @pde.waste.need(i64 %ticket)
  br label %done
done:
  ret i64 %ticket
}

; The value number of what %size bytes at %pointer hold, where %key stands for the address.
define linkonce_odr hidden i64 @pde.waste.contents(ptr %repeats, i64 %key, ptr %pointer, i64 %size) nounwind {
entry:
  br label %loop
loop:
  %offset = phi i64 [ 0, %entry ], [ %next, %loop ]
  %before = phi i64 [ %key, %entry ], [ %number, %loop ]
  %at = getelementptr i8, ptr %pointer, i64 %offset
  %loaded = load volatile i8, ptr %at
  %byte = freeze i8 %loaded
  %wide = zext i8 %byte to i64
  %number = call i64 @pde.waste.mix(i64 %before, i64 %wide)
  %next = add i64 %offset, 1
  %more = icmp ult i64 %next, %size
  br i1 %more, label %loop, label %done
done:
  call void @pde.waste.recall(ptr %repeats, i64 %key, i64 %number)
  ret i64 %number
}

; A store with that counter, or a load if it is null. A store is overwritten by one that covers it whole; any other
; access to its bytes, or to bytes that share their slots, counts as reading it.
define linkonce_odr hidden void @pde.waste.access(ptr %overwritten, ptr %pointer, i64 %size) nounwind {
entry:
  %start = ptrtoint ptr %pointer to i64
  %end = add i64 %start, %size
  %epoch = load volatile i64, ptr @pde.waste.epoch
  %is.store = icmp ne ptr %overwritten, null
  %huge = icmp ugt i64 %size, 65536
  br i1 %huge, label %escape, label %test
escape:
  call void @pde.waste.escape()
  ret void
test:
  %address = phi i64 [ %start, %entry ], [ %next, %advance ]
  %more = icmp ne i64 %address, %end
  br i1 %more, label %visit, label %done
visit:
  %index = and i64 %address, 1048575
  %byte = getelementptr %Byte, ptr @pde.waste.bytes, i64 %index
  %old.start = load volatile i64, ptr %byte
  %first.index = and i64 %old.start, 1048575
  %first = getelementptr %Byte, ptr @pde.waste.bytes, i64 %first.index
  %first.start = load volatile i64, ptr %first
  %first.end.at = getelementptr %Byte, ptr %first, i32 0, i32 1
  %first.epoch.at = getelementptr %Byte, ptr %first, i32 0, i32 2
  %first.counter.at = getelementptr %Byte, ptr %first, i32 0, i32 3
  %old.end = load volatile i64, ptr %first.end.at
  %old.epoch = load volatile i64, ptr %first.epoch.at
  %old.counter = load volatile ptr, ptr %first.counter.at
  %on.file = icmp eq i64 %first.start, %old.start
  %unread = icmp ne ptr %old.counter, null
  ; The start of this very store may share an address with that of a longer one before it.
  %is.own = icmp eq i64 %old.start, %start
  %is.later = icmp ne i64 %address, %start
  %just.filed = and i1 %is.own, %is.later
  %earlier = xor i1 %just.filed, true
  %pending.0 = and i1 %on.file, %unread
  %pending = and i1 %pending.0, %earlier
  br i1 %pending, label %settle, label %settled
settle:
  store volatile ptr null, ptr %first.counter.at
  %from.start = icmp eq i64 %old.start, %address
  %to.end = icmp ule i64 %old.end, %end
  %unseen = icmp eq i64 %old.epoch, %epoch
  %covers = and i1 %from.start, %to.end
  %wasted.0 = and i1 %covers, %unseen
  %wasted = and i1 %wasted.0, %is.store
  br i1 %wasted, label %count, label %settled
count:
  call i64 @pde.waste.add(ptr %old.counter, i64 1)
  br label %settled
settled:
  br i1 %is.store, label %file, label %advance
file:
  %end.at = getelementptr %Byte, ptr %byte, i32 0, i32 1
  %epoch.at = getelementptr %Byte, ptr %byte, i32 0, i32 2
  %counter.at = getelementptr %Byte, ptr %byte, i32 0, i32 3
  store volatile i64 %start, ptr %byte
  store volatile i64 %end, ptr %end.at
  store volatile i64 %epoch, ptr %epoch.at
  store volatile ptr %overwritten, ptr %counter.at
  br label %advance
advance:
  %next = add i64 %address, 1
  br label %test
done:
  ret void
}
