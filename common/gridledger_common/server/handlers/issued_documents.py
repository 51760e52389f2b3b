"""Handlers for the documents that are issued with statements."""

from gridledger.common.v1 import issued_documents_pb2 as pb
from gridledger_common.core.text import InputFile
from gridledger_common.languages import ENGLISH
from gridledger_common.ledger.documents import issuing, reading
from gridledger_common.ledger.service import Call
from gridledger_common.server.handlers.replies import Reply, page_reply, paging
from gridledger_common.server.rpc.messages import given_fields
from gridledger_common.server.rpc.server import by_name
from gridledger_common.store.paging import Paging


def list_issued_documents(call: Call, request: pb.ListIssuedDocumentsRequest) -> Reply:
    wanted = {name: value for name, value in given_fields(request).items() if not name.startswith("page_")}
    return page_reply("issued_documents", reading.page_of(call, wanted, paging(request)), dict)


def download_issued_document(call: Call, request: pb.DownloadIssuedDocumentRequest) -> InputFile:
    return reading.download(call, request.id, request.language or ENGLISH)


def issue_documents(call: Call, request: pb.IssueDocumentsRequest) -> Reply:
    issuing.issue_again(call, request.id, request.reason)
    return page_reply("issued_documents", reading.page_of(call, {"statement": request.id}, Paging()), dict)


HANDLERS = by_name(issue_documents, list_issued_documents, download_issued_document)
