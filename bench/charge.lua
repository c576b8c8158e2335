-- An invented Stripe charge with its balance transaction, refunds and customer expanded, as JSON text.
local json = require("paytx.json")

local CHARGE = [[
{"id":"ch_3Qk7Rb2eZvKYlo2C1xW9mTfa","object":"charge","amount":14900,"amount_captured":14900,"amount_refunded":0,
"application":null,"application_fee":null,"application_fee_amount":null,
"balance_transaction":{"id":"txn_3Qk7Rb2eZvKYlo2C1pD4nHs8","object":"balance_transaction","amount":14900,
"available_on":1773360000,"balance_type":"payments","created":1773144000,"currency":"usd",
"description":"Sourdough at Home","exchange_rate":null,"fee":462,"fee_details":[{"amount":462,"application":null,
"currency":"usd","description":"Stripe processing fees","type":"stripe_fee"}],"net":14438,
"reporting_category":"charge","source":"ch_3Qk7Rb2eZvKYlo2C1xW9mTfa","status":"available","type":"charge"},
"billing_details":{"address":{"city":"Portland","country":"US","line1":"73 Larkspur Lane","line2":null,
"postal_code":"97205","state":"OR"},"email":"renee.okafor@example.com","name":"Renée Okafor","phone":null,
"tax_id":null},"calculated_statement_descriptor":"SOURDOUGH SCHOOL","captured":true,"created":1773144000,
"currency":"usd","customer":{"id":"cus_Rd8Kq2Vn5TwXya","object":"customer","address":null,"balance":0,
"created":1773143900,"currency":"usd","default_source":null,"delinquent":false,"description":null,"discount":null,
"email":"renee.okafor@example.com","invoice_prefix":"7C1E4A90","invoice_settings":{"custom_fields":null,
"default_payment_method":null,"footer":null,"rendering_options":null},"livemode":true,"metadata":{"member":"4417"},
"name":"Renée Okafor","next_invoice_sequence":1,"phone":"+12025550173","preferred_locales":["en-US"],"shipping":null,
"tax_exempt":"none","test_clock":null},"description":"Sourdough at Home","destination":null,"dispute":null,
"disputed":false,"failure_balance_transaction":null,"failure_code":null,"failure_message":null,"fraud_details":{},
"livemode":true,"metadata":{"order":"20417","campaign":"spring-launch"},"on_behalf_of":null,"order":null,
"outcome":{"advice_code":null,"network_advice_code":null,"network_decline_code":null,
"network_status":"approved_by_network","reason":null,"risk_level":"normal","risk_score":12,
"seller_message":"Payment complete.","type":"authorized"},"paid":true,"payment_intent":"pi_3Qk7Rb2eZvKYlo2C1cJ6uLq0",
"payment_method":"pm_1Qk7Ra2eZvKYlo2CgB3sEw5r","payment_method_details":{"card":{"amount_authorized":14900,
"authorization_code":"481516","brand":"visa","checks":{"address_line1_check":"pass",
"address_postal_code_check":"pass","cvc_check":"pass"},"country":"US","exp_month":11,"exp_year":2028,
"extended_authorization":{"status":"disabled"},"fingerprint":"Zt4Wq8Lm2Xc6Vb0N","funding":"credit",
"incremental_authorization":{"status":"unavailable"},"installments":null,"last4":"4242","mandate":null,
"multicapture":{"status":"unavailable"},"network":"visa","network_token":{"used":false},
"network_transaction_id":"104102978678771","overcapture":{"maximum_amount_capturable":14900,"status":"unavailable"},
"regulated_status":"unregulated","three_d_secure":null,"wallet":null},"type":"card"},"radar_options":{},
"receipt_email":"renee.okafor@example.com","receipt_number":"1738-2041",
"receipt_url":"https://pay.stripe.example/receipts/payment/CAcaFwoVYWNjdF8xUHo0Ums3SGQyV3M5UW0oq8v7vAYyBm3xK2LwTjosFg",
"refunded":false,"refunds":{"object":"list","data":[],"has_more":false,"total_count":0,
"url":"/v1/charges/ch_3Qk7Rb2eZvKYlo2C1xW9mTfa/refunds"},"review":null,"shipping":null,"source":null,
"source_transfer":null,"statement_descriptor":null,"statement_descriptor_suffix":null,"status":"succeeded",
"transfer_data":null,"transfer_group":null}]]

-- Stripe sends its JSON indented.
return require("paytx.json.encoder").encode(json.decode(CHARGE), nil, "")
