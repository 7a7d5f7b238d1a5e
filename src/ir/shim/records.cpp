// Debug records, which say where a source variable's value is.
#include "session.h"

using namespace llvm;
using namespace pde;

// Copies as many as there is room for, and returns how many there are.
template <typename Range> static size_t list(const Range &Found, DbgVariableRecord **Records, size_t Capacity) {
  size_t Count = 0;
  for (DbgVariableRecord *Record : Found)
    if (Count++ < Capacity)
      *Records++ = Record;
  return Count;
}

extern "C" {

size_t pde_records_of(Instruction *I, DbgVariableRecord **Records, size_t Capacity) {
  return list(version::recordsOf(*I), Records, Capacity);
}

size_t pde_records_before(Instruction *I, DbgVariableRecord **Records, size_t Capacity) {
  SmallVector<DbgVariableRecord *> Found;
  for (DbgVariableRecord &Record : filterDbgVars(I->getDbgRecordRange()))
    Found.push_back(&Record);
  return list(Found, Records, Capacity);
}

// Null for a record that trails a block with no terminator, or whose instruction is in no function.
Instruction *pde_record_place(DbgVariableRecord *Record) {
  Instruction *Place = Record->getMarker() ? Record->getMarker()->MarkedInstr : nullptr;
  return Place && Place->getParent() && Place->getFunction() ? Place : nullptr;
}

const void *pde_record_variable(const DbgVariableRecord *Record) { return Record->getVariable(); }

void pde_record_replace(DbgVariableRecord *Record, Value *Old, Value *New) {
  Record->replaceVariableLocationOp(Old, New, /*AllowEmpty=*/true);
}

// Describes I by its operands. If that loses a plain value, returns a copy of the record as it was, in no block.
DbgVariableRecord *pde_record_salvage(DbgVariableRecord *Record, Instruction *I) {
  DbgVariableRecord *Before = Record->clone();
  version::salvage(*I, Record);
  if (Record->isKillLocation() && Before->isDbgValue() && !Before->hasArgList())
    return Before;
  Before->deleteRecord();
  return nullptr;
}

void pde_record_repeat_after(const DbgVariableRecord *Record, Value *Old, Instruction *New) {
  DbgVariableRecord *Again = Record->clone();
  Again->replaceVariableLocationOp(Old, New);
  New->getParent()->insertDbgRecordAfter(Again, New);
}

void pde_record_delete(DbgVariableRecord *Record) { Record->deleteRecord(); }

// From Before on, the variable has no known value.
void pde_record_retire(DbgVariableRecord *Record, Instruction *Before) {
  Record->removeFromParent();
  Before->getParent()->insertDbgRecordBefore(Record, Before->getIterator());
  if (!Record->isDbgDeclare())
    Record->setKillLocation();
}
}
